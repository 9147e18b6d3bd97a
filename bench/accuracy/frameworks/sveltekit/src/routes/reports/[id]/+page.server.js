import { makeRows } from '../../../lib/rows.js';

const loadedReports = [];

export function load({ params }) {
  return { count: loadedReports.push(makeRows(params.id)) };
}

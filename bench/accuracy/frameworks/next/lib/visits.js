import { makeRows } from './catalogue';

const recentVisits = new Map();

export function recordVisit(id) {
  recentVisits.set(id, { at: Date.now(), rows: makeRows(id) });
  return recentVisits.size;
}

import { makeRows } from '../../../lib/rows.js';

export const load = ({ params }) => ({ count: makeRows(params.id).length });

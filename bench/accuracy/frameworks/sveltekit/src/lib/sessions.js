import { makeRows } from './rows.js';

const activeSessions = new Map();

export function startSession(id) {
  activeSessions.set(id, { startedAt: Date.now(), rows: makeRows(id) });
  return activeSessions.size;
}

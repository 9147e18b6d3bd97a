import { makeRows } from './catalogue';

const startedAt = Date.now();

export const searchHistory = [];

export function search(query) {
  const results = makeRows(query);
  searchHistory.push({ query, results, after: Date.now() - startedAt });
  return results.length;
}

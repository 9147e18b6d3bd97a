import { makeRows } from '../../../lib/catalogue';

const quotesById = {};

export default function handler(request, response) {
  const { id } = request.query;
  quotesById[id] ??= makeRows(id);
  response.json({ rows: quotesById[id].length });
}

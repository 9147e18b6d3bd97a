const MAX_PRODUCTS = 150;
const productCache = new Map();

export const makeRows = (id) => Array.from({ length: 300 }, (_, row) => ({ row, text: `${id}/${row}` }));

export function findProduct(id) {
  if (!productCache.has(id)) productCache.set(id, { id, rows: makeRows(id) });
  if (productCache.size > MAX_PRODUCTS) productCache.delete(productCache.keys().next().value);
  return productCache.get(id);
}

import { makeRows } from './rows.cjs';

const unsentInvoices = new Map();

export function queueInvoice(id) {
  unsentInvoices.set(id, makeRows(id));
  return unsentInvoices.size;
}

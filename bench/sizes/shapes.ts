import { randomBytes, randomUUID } from 'node:crypto';

/** A flat string of its own, as one read from a socket is. */
const text = (length: number) => randomBytes(length).toString('hex', 0, length / 2);
const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, i) => make(i));
const parsed = (value: unknown) => JSON.parse(JSON.stringify(value));

const order = (id: number) => ({
  id,
  customer: { name: text(16), email: `${text(12)}@example.com` },
  status: ['open', 'paid', 'shipped'][id % 3],
  total: id + 0.5,
  lines: times(1 + (id % 5), (line) => ({ sku: text(12), quantity: line + 1, price: line + 0.99 })),
});

class Session {
  createdAt = new Date();
  roles = ['user'];
  token = text(64);
  constructor(public userId: number) {}
}

function lruCache(count: number) {
  const map = new Map();
  let newest: any = null;
  for (let index = 0; index < count; index++) {
    const node = { key: text(24), value: text(200), older: newest, newer: null };
    if (newest) newest.newer = node;
    map.set(node.key, (newest = node));
  }
  return { map, newest };
}

function linkedList(count: number) {
  let head: unknown = null;
  for (let index = 0; index < count; index++) head = { value: text(40), next: head };
  return head;
}

const tree = (depth: number): unknown => ({
  label: text(20),
  children: depth ? times(4, () => tree(depth - 1)) : [],
});

/** `copies` of a small shape are measured together, so that the heap's noise does not count. */
export const SHAPES: { name: string; copies?: number; make: () => unknown }[] = [
  { name: 'One parsed order', copies: 5000, make: () => parsed(order(2)) },
  { name: '100 parsed orders', copies: 50, make: () => parsed(times(100, order)) },
  { name: '20,000 parsed orders', make: () => parsed(times(20_000, order)) },
  { name: 'Map of 50,000 sessions', make: () => new Map(times(50_000, (id) => [text(32), new Session(id)])) },
  { name: 'Set of 100,000 ids', make: () => new Set(parsed(times(100_000, () => randomUUID()))) },
  {
    name: 'Dictionary of 50,000 keys',
    make: () => Object.fromEntries(times(50_000, (hits) => [text(24), { hits, body: text(100) }])),
  },
  { name: '500,000 numbers', make: () => parsed(times(500_000, (index) => index + 0.5)) },
  {
    name: '20,000 strings of mixed length',
    make: () => times(20_000, (i) => text(20 + 2 * ((i * 7919) % 500))),
  },
  { name: '20,000 two-byte strings', make: () => parsed(times(20_000, () => `漢${text(100)}`)) },
  { name: '2,000 Buffers of 10 kB', make: () => times(2000, () => Buffer.alloc(10_000)) },
  { name: '20,000 pooled Buffers', make: () => times(20_000, () => Buffer.from(text(200))) },
  { name: '100 typed arrays', make: () => times(100, () => new Float64Array(10_000)) },
  {
    name: '20,000 entries sharing one object',
    make: () => {
      const settings = { template: text(2000) };
      return times(20_000, (id) => ({ id, settings }));
    },
  },
  { name: 'LRU cache of 20,000 linked entries', make: () => lruCache(20_000) },
  { name: 'Tree of 21,845 nodes', make: () => parsed(tree(7)) },
  { name: 'Linked list of 1,000 nodes', copies: 50, make: () => linkedList(1000) },
];

import { count, sample, type CountMethod } from '../../../../src/investigate/count/count-methods';
import { remainderOf, type Step } from '../../../../src/investigate/count/reference-path';
import { readers, runToEnd } from '../inspect/support';

const times = <T>(length: number, make: (index: number) => T) =>
  Array.from({ length }, (_, index) => make(index));

/** `path` is as a report words it: `*` for all entries. */
function counted(start: object, path: string[], method: CountMethod = { kind: 'length' }) {
  const steps = path.map((key): Step => (key === '*' ? { kind: 'entries' } : { kind: 'property', key }));
  const anchor = { name: 'start', ref: new WeakRef(start), weight: 1, application: true };
  return runToEnd(count({ path: { anchor, steps }, method }, readers(), false)) as {
    count: number;
    collections: number;
  };
}

test('the collections of one pattern are summed from a sample', () => {
  const tenants = times(5000, () => ({ events: [1, 2, 3] }));
  const { count, collections } = counted(tenants, ['*', 'events']);
  expect([Math.round(count), Math.round(collections)]).toEqual([15_000, 5000]);
});

test.each([37, 5000])('one Map that %i entries lead to is one Map', (entries) => {
  const seen = new Map(times(100, (id) => [id, id]));
  expect(
    counted(
      times(entries, () => ({ seen })),
      ['*', 'seen'],
    ),
  ).toMatchObject({ count: 100, collections: 1 });
});

test('a few hundred lists that many entries lead to are a few hundred lists', () => {
  const lists = times(499, () => [1]);
  const sessions = times(100_000, (id) => ({ list: lists[(id * 7919) % lists.length] }));
  const { collections } = counted(sessions, ['*', 'list']);
  expect(collections).toBeGreaterThan(250);
  expect(collections).toBeLessThan(1000);
});

test.each(['next', 'previous'])('the entries of a cache that are linked by %s are one list', (link) => {
  const entries: any[] = times(5000, () => ({}));
  entries.forEach((entry, index) =>
    Object.assign(entry, { next: entries[index + 1], previous: entries[index - 1] }),
  );
  expect(counted(entries, ['*'], { kind: 'list', link })).toMatchObject({ count: 5000, collections: 1 });
});

test('lists that share no node are summed, and one that runs in a circle ends', () => {
  const ring = () => {
    const nodes: any[] = times(20, () => ({}));
    nodes.forEach((node, index) => (node.next = nodes[(index + 1) % nodes.length]));
    return nodes[0];
  };
  expect(counted(times(160, ring), ['*'], { kind: 'list', link: 'next' })).toMatchObject({ count: 3200 });
});

test('a WebAssembly memory is counted after the view that led to it is detached', () => {
  const memory = new (globalThis as any).WebAssembly.Memory({ initial: 1 });
  const view = new Uint8Array(memory.buffer);
  memory.grow(2);
  expect(counted(view, [], { kind: 'wasm', memory: new WeakRef(memory) }).count).toBe(3 * 65_536);
});

test('a path that leads nowhere has gone', () => {
  expect(counted({}, ['missing'])).toEqual({ status: 'gone' });
});

test('a holder that outlives the way to it goes on under the name of its field', () => {
  const cache = new Map();
  const anchor = { name: 'this', weight: 1, application: false };
  const steps: Step[] = [{ kind: 'property', key: 'packumentCache' }];
  const rest = remainderOf({ anchor, steps, owners: [undefined, new WeakRef(cache)] });
  expect([rest.anchor.name, rest.anchor.ref.deref() === cache, rest.steps]).toEqual([
    'packumentCache',
    true,
    [],
  ]);
});

test.each([undefined, null])('an array that was filled with %s in advance counts what is in use', (empty) => {
  const slots = new Array(20_000).fill(empty).fill([1, 2, 3], 0, 2000);
  expect(Math.abs(counted(slots, []).count - 2000)).toBeLessThan(100);
});

test('an array with some entries that are null counts them all', () => {
  expect(
    counted(
      times(1000, (_, index) => (index % 2 ? null : {})),
      [],
    ).count,
  ).toBe(1000);
});

test('a deque is counted and sampled by its filled slots', () => {
  const slots = new Array(65_536).fill({}, 0, 2048);
  expect(Math.abs(counted(slots, []).count - 2048)).toBeLessThan(256);
  const { values } = sample(
    { method: { kind: 'length' } } as never,
    [{ value: slots, weight: 1 }],
    7,
    readers(),
  );
  expect(values).toEqual(new Array(7).fill({}));
});

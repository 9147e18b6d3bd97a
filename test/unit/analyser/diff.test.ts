import { diffSnapshots } from '../../../src/analyser';
import { bytesOf, type Edge, type Node, underGlobal } from './support';

const range = (from: number, to: number) => Array.from({ length: to - from }, (_, at) => from + at);
const items = (name: string, from: number, to: number, size = 1000): Node[] =>
  range(from, to).map((serial) => ({ name, size, id: 1001 + serial * 2 }));

/** A global with an array for each entry of `arrays`. Ids are shifted as another process's would be. */
function heapOf(arrays: Record<string, Node[]>, idShift = 0): Buffer {
  const names = Object.keys(arrays);
  const nodes = underGlobal(
    names.map((name, at): Edge => ['property', name, 2 + at]),
    ...names.map(() => ({ name: 'Array' })),
  );
  Object.values(arrays).forEach((entries, at) => {
    nodes[2 + at].edges = entries.map((entry, index) => ['element', index, nodes.push(entry) - 1]);
  });
  return bytesOf(nodes.map((node, index) => ({ ...node, id: (node.id ?? index * 2 + 1) + idShift })));
}

test('version 1 of the diff has this shape', async () => {
  const before = heapOf({ jobs: items('Job', 0, 100), old: items('Gone', 100, 110), fresh: [] });
  const after = heapOf({
    jobs: [...items('Job', 0, 100), ...items('Job', 200, 500)],
    old: [],
    fresh: items('New', 500, 505),
  });
  const holder = (path, id, name, countDelta) => {
    const sizeDelta = countDelta * 1000;
    const gained = [{ name, countDelta, sizeDelta }];
    return {
      path,
      name: 'Array',
      id,
      countDelta,
      sizeDelta,
      newCount: countDelta,
      newSize: sizeDelta,
      gained,
    };
  };
  const added = { name: 'New', count: 5, selfSize: 5000, countDelta: 5, selfSizeDelta: 5000 };
  expect(await diffSnapshots(before, after)).toEqual({
    schemaVersion: 1,
    summary:
      'Likely leak: globalThis.jobs (Array) grew by 300 kB and holds 300 more Job values, while the heap changed by +295 kB to 405 kB.',
    likelyLeak: holder('globalThis.jobs', 5, 'Job', 300),
    sameProcess: true,
    warnings: [],
    before: { nodeCount: 115, edgeCount: 114, totalSize: 110_000 },
    after: { nodeCount: 410, edgeCount: 409, totalSize: 405_000 },
    countDelta: 295,
    selfSizeDelta: 295_000,
    holders: [holder('globalThis.jobs', 5, 'Job', 300), holder('globalThis.fresh', 9, 'New', 5)],
    topAdded: [added],
    topGrowing: [
      { name: 'Job', count: 400, selfSize: 400_000, countDelta: 300, selfSizeDelta: 300_000 },
      added,
    ],
    topRemoved: [{ name: 'Gone', count: 0, selfSize: 0, countDelta: -10, selfSizeDelta: -10_000 }],
  });
});

test('a snapshot differs in nothing from itself', async () => {
  const heap = heapOf({ jobs: items('Job', 0, 500) });
  expect(await diffSnapshots(heap, heap)).toMatchObject({
    likelyLeak: null,
    sameProcess: true,
    holders: [],
    topGrowing: [],
    topRemoved: [],
  });
});

test('a full cache that replaced its entries does not hide a smaller leak', async () => {
  const before = heapOf({ cache: items('Row', 0, 5000), log: [] });
  const after = heapOf({ cache: items('Row', 5000, 10_300), log: items('Line', 20_000, 20_200) });
  const { likelyLeak, holders } = await diffSnapshots(before, after, { top: 1 });
  expect(holders).toMatchObject([{ path: 'globalThis.cache', sizeDelta: 300_000, newSize: 5_300_000 }]);
  expect(likelyLeak.path).toBe('globalThis.log');
});

test.each([0, 2])(
  'objects that only moved to another holder are no leak, with ids shifted by %d',
  async (shift) => {
    const jobs = items('Job', 0, 500);
    const diff = await diffSnapshots(
      heapOf({ pending: jobs, done: [] }),
      heapOf({ pending: [], done: jobs }, shift),
    );
    expect(diff).toMatchObject({ likelyLeak: null, sameProcess: shift === 0 });
  },
);

test('ids that agree only among many objects of one class do not make one process', async () => {
  const before = heapOf({ jobs: items('Job', 0, 5000) });
  const diff = await diffSnapshots(before, heapOf({ jobs: items('Job', 0, 6000) }, 2));
  expect(diff).toMatchObject({
    sameProcess: false,
    likelyLeak: { path: 'globalThis.jobs', countDelta: 1000 },
  });
  expect(diff.likelyLeak).not.toHaveProperty('newCount');
  expect(diff.summary).toContain('different processes');
});

test('a stable object that two processes meet through different owners does not hide a smaller leak', async () => {
  const heap = (owners: string[], lines: number, idShift: number) => {
    const entries = [...items('Row', 0, 500), ...items('Line', 500, 500 + lines)];
    const elements = (from: number, to: number) => range(from, to).map((at): Edge => ['element', at, 6 + at]);
    const owner = { name: 'Service', edges: [['property', 'table', 4] as Edge] };
    const nodes = underGlobal(
      [...owners.map((name, at): Edge => ['property', name, 2 + at]), ['property', 'log', 5]],
      owner,
      owner,
      { name: 'Array', edges: elements(0, 500) },
      { name: 'Array', edges: elements(500, entries.length) },
      ...entries,
    );
    return bytesOf(nodes.map((node, index) => ({ ...node, id: index * 2 + 1 + idShift })));
  };
  const diff = await diffSnapshots(heap(['users', 'orders'], 0, 0), heap(['orders', 'users'], 300, 10_000));
  expect(diff).toMatchObject({
    sameProcess: false,
    likelyLeak: { path: 'globalThis.log' },
    holders: [{ path: 'globalThis.log', sizeDelta: 300_000 }],
  });
});

test('snapshots in the wrong order get a warning', async () => {
  const diff = await diffSnapshots(
    heapOf({ jobs: items('Job', 0, 500) }),
    heapOf({ jobs: items('Job', 0, 100) }),
  );
  expect(diff.warnings).toEqual([expect.stringContaining('Give the earlier one first')]);
});

test.each<[string, Node, Node]>([
  ['its backing store', { name: 'Array', id: 101 }, { type: 'array', size: 16, id: 203 }],
  ['its array', { name: 'Array', id: 201 }, { type: 'array', size: 16, id: 103 }],
])(
  'a cache is no leak because the id of %s, now dead, went to another object',
  async (_, otherArray, otherStore) => {
    const heap = (arrayId: number, rows: Node[], other: Edge[]) =>
      bytesOf(
        underGlobal(
          [['property', 'cache', 2], ...other],
          { name: 'Array', id: arrayId, edges: [['internal', 'elements', 3]] },
          {
            type: 'array',
            size: 4000,
            id: arrayId + 2,
            edges: rows.map((_, at): Edge => ['hidden', at, 6 + at]),
          },
          other.length > 0 ? { ...otherArray, edges: [['internal', 'elements', 5]] } : {},
          other.length > 0 ? otherStore : {},
          ...rows,
        ),
      );
    const diff = await diffSnapshots(
      heap(201, items('Row', 0, 500), []),
      heap(301, items('Row', 500, 1000), [['property', 'other', 4]]),
    );
    expect(diff).toMatchObject({ sameProcess: true, likelyLeak: null });
  },
);

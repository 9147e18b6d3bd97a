import fc from 'fast-check';
import { analyzeSnapshot } from '../../../src/analyser';
import { buildDominatorTree } from '../../../src/analyser/graph/dominators';
import { readGraph } from '../../../src/analyser/reader/read';
import { bytesOf, idOf, type Node, reachable, underGlobal } from './support';

/** A spine of edges to near neighbours makes deep trees, which edges drawn evenly seldom do. */
const graphs = fc.integer({ min: 1, max: 60 }).chain((count) => {
  const edge = fc.record({
    type: fc.constantFrom('property', 'property', 'property', 'internal', 'context', 'weak', 'shortcut'),
    hop: fc.oneof(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 1, max: 3 }), fc.nat(count)),
  });
  const node = fc.record({
    size: fc.nat(1000),
    name: fc.constantFrom('A', 'B', 'C'),
    edges: fc.array(edge, { minLength: 1, maxLength: 4 }),
  });
  return fc.array(node, { minLength: count, maxLength: count }).map((nodes): Node[] =>
    nodes.map(({ edges, ...rest }, from) => ({
      ...rest,
      edges: edges.map(({ type, hop }) => [type, 'to', (from + hop) % count]),
    })),
  );
});

function oracle(nodes: Node[]) {
  const successors = nodes.map(({ edges }, from) =>
    edges.filter(([type]) => type !== 'weak' && (type !== 'shortcut' || from === 0)).map(([, , to]) => to),
  );
  const live = [...reachable(successors)];
  const dominated = nodes.map((_, node) => {
    const left = reachable(successors, node);
    return live.filter((other) => !left.has(other));
  });
  const sizeOf = (list: Iterable<number>) => [...list].reduce((sum, node) => sum + nodes[node].size, 0);
  return { live, dominated, sizeOf };
}

test('dominators and retained sizes agree with brute force on random graphs', async () => {
  await fc.assert(
    fc.asyncProperty(graphs, async (nodes) => {
      const tree = buildDominatorTree(await readGraph(bytesOf(nodes), () => ({})));
      const { live, dominated, sizeOf } = oracle(nodes);
      const others = live.slice(1);
      const expected = others.map((node) => ({
        dominator: live
          .filter((other) => other !== node && dominated[other].includes(node))
          .sort((a, b) => dominated[a].length - dominated[b].length)[0],
        retained: sizeOf(dominated[node]),
        span: dominated[node].length,
      }));
      const found = others
        .map((node) => tree.node.indexOf(node))
        .map((rank) => ({
          dominator: tree.node[tree.parent[rank]],
          retained: tree.retainedSize[rank],
          span: tree.span[rank],
        }));
      expect(found).toEqual(expected);
      expect(tree.reachableCount).toBe(live.length);
      expect(tree.retainedSize[0]).toBe(sizeOf(nodes.keys()));
    }),
    { seed: 5, numRuns: 1000 },
  );
});

test('the listed retainers and constructors agree with brute force on random graphs', async () => {
  await fc.assert(
    fc.asyncProperty(graphs, async (nodes) => {
      const { dominators, classes, unreachableSize } = await analyzeSnapshot(bytesOf(nodes), { top: 5 });
      const { live, dominated, sizeOf } = oracle(nodes);
      // A longer chain counts as a list, of which only the head is shown.
      if (live.length <= 40) {
        const sizes = live.slice(1).map((node) => sizeOf(dominated[node]));
        expect(dominators.map((row) => row.retainedSize)).toEqual(sizes.sort((a, b) => b - a).slice(0, 5));
      }
      expect(unreachableSize).toBe(sizeOf(nodes.keys()) - sizeOf(live));
      if (live.length < nodes.length) return;
      for (const { name, ...figures } of classes.filter((row) => row.name !== '(synthetic)')) {
        const instances = live.filter((node) => node > 0 && nodes[node].name === name);
        const retainedSize = sizeOf(new Set(instances.flatMap((node) => dominated[node])));
        expect(figures).toEqual({ count: instances.length, selfSize: sizeOf(instances), retainedSize });
      }
    }),
    { seed: 6, numRuns: 300 },
  );
});

test('a list a million deep is shown by its head, and its far end by a short path', async () => {
  const length = 1e6;
  const nodes = underGlobal([['property', 'head', 2]]);
  for (let at = 2; at < length + 2; at++) {
    nodes.push({
      name: 'Link',
      size: 8,
      edges: [
        ['property', 'next', at + 1],
        ['property', 'previous', Math.max(2, at - 1)],
      ],
    });
  }
  nodes.push({ name: 'Tail', size: 1000 });
  const { dominators } = await analyzeSnapshot(bytesOf(nodes));
  expect(dominators.map(({ name, path, retainedSize }) => [name, path, retainedSize])).toEqual([
    ['global', 'globalThis', 8_001_000],
    ['Link', 'globalThis.head', 8_001_000],
    ['Tail', 'globalThis.head.next{×1,000,000}', 1000],
  ]);
});

test("a WeakMap's value is retained by its key, not by its table", async () => {
  const pair = `1 / part of key (Key @${idOf(4)}) -> value (Value @${idOf(5)}) pair in WeakMap (table @${idOf(3)})`;
  const nodes = underGlobal(
    [
      ['property', 'map', 2],
      ['property', 'key', 4],
    ],
    { name: 'WeakMap', size: 1, edges: [['internal', 'table', 3]] },
    {
      type: 'array',
      size: 10,
      edges: [
        ['weak', '3', 4],
        ['weak', '4', 5],
        ['internal', pair, 5],
      ],
    },
    { name: 'Key', size: 100, edges: [['internal', pair, 5]] },
    { name: 'Value', size: 1000 },
  );
  const { dominators } = await analyzeSnapshot(bytesOf(nodes));
  expect(dominators.slice(1).map(({ path, retainedSize }) => [path, retainedSize])).toEqual([
    ['globalThis.key', 1100],
    ['globalThis.key → (WeakMap value)', 1000],
    ['globalThis.map', 11],
  ]);
});

test('what is only weakly held keeps its own subtree, and is no retainer', async () => {
  const bytes = bytesOf(
    underGlobal(
      [
        ['weak', 'target', 2],
        ['property', 'live', 4],
      ],
      {
        name: 'Orphan',
        size: 100,
        edges: [
          ['property', 'child', 3],
          ['property', 'live', 4],
        ],
      },
      { name: 'Child', size: 50 },
      { name: 'Live', size: 7 },
    ),
  );
  const analysis = await analyzeSnapshot(bytes);
  expect(analysis).toMatchObject({ totalSize: 157, unreachableSize: 150 });
  expect(analysis.dominators).toMatchObject([{ name: 'global', retainedSize: 7 }, { name: 'Live' }]);
  const { tree } = await analyzeSnapshot(bytes, { id: idOf(2) });
  expect(tree).toMatchObject({ retainedSize: 150, path: '(no strong path)', children: [{ name: 'Child' }] });
});

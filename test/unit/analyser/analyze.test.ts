import { analyzeSnapshot } from '../../../src/analyser';
import { bytesOf, type Edge, idOf, type Node, underGlobal } from './support';

async function pathTo(nodes: Node[], index: number, strings = false) {
  return (await analyzeSnapshot(bytesOf(nodes), { id: idOf(index), strings })).tree.path;
}

test('version 1 of the analysis has this shape', async () => {
  const nodes = underGlobal(
    [['property', 'cache', 2]],
    { name: 'Cache', size: 32, edges: [['internal', 'elements', 3]] },
    { type: 'array', size: 68 },
  );
  const cache = { id: 5, name: 'Cache', selfSize: 32, retainedSize: 100, path: 'globalThis.cache' };
  const global = { id: 3, name: 'global', selfSize: 0, retainedSize: 100, path: 'globalThis' };
  const omitted = { count: 0, retainedSize: 0 };
  expect(await analyzeSnapshot(bytesOf(nodes))).toEqual({
    schemaVersion: 1,
    nodeCount: 4,
    edgeCount: 3,
    totalSize: 100,
    unreachableSize: 0,
    classCount: 3,
    classes: [
      { name: 'Cache', count: 1, selfSize: 32, retainedSize: 100 },
      { name: 'global', count: 1, selfSize: 0, retainedSize: 100 },
      { name: '(array)', count: 1, selfSize: 68, retainedSize: 68 },
    ],
    dominators: [global, cache],
    tree: {
      ...{ id: 1, name: '(roots)', selfSize: 0, retainedSize: 100, path: '', omitted },
      children: [{ ...global, omitted, children: [{ ...cache, omitted, children: [] }] }],
    },
  });
});

test('a path is the shortest of the strong ones', async () => {
  const nodes = underGlobal(
    [
      ['weak', 'weakly', 5],
      ['property', 'far', 2],
      ['property', 'near', 4],
    ],
    { edges: [['property', 'farther', 3]] },
    { edges: [['property', 'target', 5]] },
    { name: 'Array', edges: [['element', 7, 5]] },
    {},
  );
  expect(await pathTo(nodes, 5)).toBe('globalThis.near[7]');
});

test('a path starts at the stack only when nothing else holds the object', async () => {
  const nodes: Node[] = [
    {
      edges: [
        ['element', 1, 1],
        ['element', 2, 2],
      ],
    },
    {
      type: 'synthetic',
      name: '(Stack roots)',
      edges: [
        ['internal', '1', 4],
        ['internal', '2', 5],
      ],
    },
    { type: 'synthetic', name: '(Global handles)', edges: [['internal', '1', 3]] },
    { name: 'TCP', edges: [['property', 'owner', 4]] },
    { name: 'Socket' },
    { name: 'Local' },
  ];
  expect(await pathTo(nodes, 4)).toBe('(native handle) → (TCP).owner');
  expect(await pathTo(nodes, 5)).toBe('(stack) → (Local)');
});

test('a long irregular path keeps both its ends', async () => {
  const chain = Array.from({ length: 900 }, (_, at): Node => ({
    name: 'Fork',
    edges: [['property', at % 2 ? 'left' : 'right', at + 3]],
  }));
  const nodes = underGlobal(
    [['property', 'tree', 2]],
    ...chain,
    { name: 'Fork', edges: [['property', 'leaf', 903]] },
    {},
  );
  expect(await pathTo(nodes, 903)).toMatch(
    /^globalThis\.tree(\.right\.left){4} … \.left(\.right\.left){4}\.leaf$/,
  );
});

test('the keys of an object that is used as a map are shown only on request', async () => {
  const edges = Array.from({ length: 200 }, (_, at): Edge => [
    'property',
    at === 0 ? 'alice' : 'bob',
    at === 0 ? 3 : 4,
  ]);
  const nodes = underGlobal([['property', 'users', 2]], { edges }, {}, {});
  expect(await pathTo(nodes, 3)).toBe('globalThis.users[*]');
  expect(await pathTo(nodes, 3, true)).toBe('globalThis.users.alice');
});

test.each([false, true])('no control character comes out, with strings: %s', async (strings) => {
  const hostile = 'x\u001b[2J\n\u009b\u202e';
  const nodes = underGlobal(
    [['property', hostile, 2]],
    { name: hostile, size: 1, edges: [['property', `<symbol ${hostile}>`, 3]] },
    { type: 'closure', name: hostile, size: 1, edges: [['context', hostile, 4]] },
    { type: 'string', name: `secret${hostile}`, size: 1 },
  );
  const texts: string[] = [];
  JSON.stringify(await analyzeSnapshot(bytesOf(nodes), { strings }), (_, value) => {
    if (typeof value === 'string') texts.push(value);
    return value;
  });
  expect(texts.join()).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(texts.join()).toContain('x\\u001b[2J');
  expect(texts.join().includes('secret')).toBe(strings);
});

test.each([[{ top: 0 }], [{ top: 1.5 }], [{ depth: 101 }], [{ id: -1 }]])(
  'the option %j is refused by name',
  async (options) => {
    await expect(analyzeSnapshot('never read', options)).rejects.toThrow(
      `"${Object.keys(options)[0]}" must be`,
    );
  },
);

test('an id that the snapshot lacks is an error', async () => {
  await expect(analyzeSnapshot(bytesOf(underGlobal([])), { id: 99 })).rejects.toMatchObject({
    code: 'unknown-id',
  });
  await expect(analyzeSnapshot(bytesOf(underGlobal([])), { id: 2 ** 32 + 1 })).rejects.toMatchObject({
    code: 'unknown-id',
  });
});

test("a path starts at a live page's global object, and shows what holds a dead frame's", async () => {
  const nodes: Node[] = [
    { edges: [['element', 1, 1]] },
    { type: 'synthetic', name: '(GC roots)', edges: [['element', 1, 2]] },
    { type: 'synthetic', name: '(Global handles)', edges: [['internal', '1', 3]] },
    {
      type: 'native',
      name: 'system / NativeContext / https://a.test',
      edges: [
        ['internal', 'error_function', 5],
        ['internal', 'global_object', 4],
      ],
    },
    {
      name: 'Window [JSGlobalObject] / https://a.test',
      edges: [
        ['property', 'Error', 5],
        ['property', 'onClose', 6],
      ],
    },
    { type: 'closure', name: 'Error' },
    { type: 'closure', name: 'onClose', edges: [['internal', 'context', 7]] },
    {
      type: 'native',
      name: 'system / NativeContext / https://b.test',
      edges: [['internal', 'global_object', 8]],
    },
    { name: 'Window [JSGlobalObject] / https://b.test' },
  ];
  expect(await pathTo(nodes, 5)).toBe('globalThis.Error');
  expect(await pathTo(nodes, 8)).toBe('globalThis.onClose → (Window)');
  expect(JSON.stringify(await analyzeSnapshot(bytesOf(nodes)))).not.toContain('.test');
});

test('a path starts at a cached module, and shows what holds one that was deleted from the cache', async () => {
  const module = (children: number): Node => ({
    name: 'Module',
    edges: [
      ['property', 'filename', 0],
      ['property', 'exports', 0],
      ['property', 'children', children],
    ],
  });
  const nodes = underGlobal(
    [['property', 'cache', 2]],
    { edges: [['property', '/app/a.js', 3]] },
    module(4),
    { name: 'Array', edges: [['element', 0, 5]] },
    module(0),
  );
  const { tree } = await analyzeSnapshot(bytesOf(nodes), { id: idOf(5) });
  expect(tree).toMatchObject({ path: 'module.children[0]', file: '/app/a.js' });
});

test('more constructors than 16 bits can number stay apart', async () => {
  const objects = Array.from({ length: 2 ** 16 + 50 }, (_, index) => ({ name: `C${index}`, size: index }));
  const { classes } = await analyzeSnapshot(bytesOf(underGlobal([]).concat(objects)), { top: 100 });
  expect(classes.map(({ name, count, selfSize }) => [name, count, selfSize])).toEqual(
    objects
      .slice(-100)
      .reverse()
      .map(({ name, size }) => [name, 1, size]),
  );
});

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { analyzeSnapshot, diffSnapshots, SnapshotError } from '../../../src/analyser';
import { readGraph } from '../../../src/analyser/reader/read';
import { snapshotOf, underGlobal } from './support';

const nodes = underGlobal(
  [
    ['property', 'größe', 2],
    ['property', 'handler', 4],
  ],
  {
    name: 'Quo"te\\ ]}, 日本 😀',
    size: 1234,
    edges: [
      ['element', 0, 3],
      ['weak', 'back', 1],
    ],
  },
  { type: 'native', name: 'system / JSArrayBufferData', size: 5e9 },
  { type: 'closure', name: 'handler', size: 64, edges: [['internal', 'context', 5]] },
  {
    name: 'system / Context',
    size: 40,
    edges: [
      ['context', 'text', 6],
      ['internal', 'previous', 5],
    ],
  },
  { type: 'string', name: 'a "long" text\\'.repeat(9), size: 200 },
);
const snapshot = snapshotOf(nodes);
const text = JSON.stringify(snapshot);
const analyse = (source) => analyzeSnapshot(source, { strings: true });
const folder = mkdtempSync(join(tmpdir(), 'reader-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(content: string | Buffer): string {
  const file = join(folder, 'a.heapsnapshot');
  writeFileSync(file, content);
  return file;
}

async function* inPieces(bytes: Buffer, size: number) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

test('sizes past 32 bits and escaped names are read exactly', async () => {
  const { totalSize, dominators } = await analyse(Buffer.from(text));
  expect(totalSize).toBe(5e9 + 1234 + 64 + 40 + 200);
  expect(dominators[1]).toMatchObject({ name: nodes[2].name, path: 'globalThis.größe' });
});

test.each<[string, string | Buffer]>([
  ['a BOM', `\ufeff${text}`],
  ['pretty-printing', JSON.stringify(snapshot, null, 2)],
  ['tabs, CRLF and a BOM', `\ufeff${JSON.stringify(snapshot, null, '\t').replaceAll('\n', '\r\n')}\r\n`],
  ["the line feeds of Node 20's writer", text.replace(/(\d),(\d)/g, '$1\n,$2')],
  ['gzip', gzipSync(text)],
  ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  [
    'sorted keys',
    JSON.stringify(Object.fromEntries(Object.entries(snapshot).sort(([a], [b]) => (a < b ? -1 : 1)))),
  ],
  ['an unknown section', JSON.stringify({ ...snapshot, future: { nodes: ['}', 1.5, null] } })],
  [
    'six fields to a node',
    JSON.stringify(snapshotOf(nodes, ['type', 'name', 'id', 'self_size', 'edge_count', 'detachedness'])),
  ],
  [
    'fields in another order',
    JSON.stringify(snapshotOf(nodes, ['id', 'edge_count', 'self_size', 'name', 'type'])),
  ],
])('%s changes nothing, in a file or in pieces', async (_, content) => {
  const expected = await analyse(Buffer.from(text));
  expect(await analyse(saved(content))).toEqual(expected);
  expect(await analyse(pathToFileURL(saved(content)))).toEqual(expected);
  for (const size of [1, 7]) expect(await analyse(inPieces(Buffer.from(content), size))).toEqual(expected);
});

test('any strings are read back, wherever the pieces break', async () => {
  const unit = fc.constantFrom('"', '\\', 'é', '😀', '\n', ',', ']', 'x'.repeat(60));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.string({ unit })), fc.integer({ min: 1, max: 300 }), async (texts, size) => {
      const made = snapshotOf([{}, ...texts.map((name) => ({ name }))]);
      const { strings } = await readGraph(inPieces(Buffer.from(JSON.stringify(made)), size), () => ({}));
      expect(Array.from({ length: strings.count }, (_, index) => strings.get(index))).toEqual(made.strings);
    }),
    { seed: 7, numRuns: 200 },
  );
});

const withHeader = (change) => JSON.stringify({ ...snapshot, snapshot: { ...snapshot.snapshot, ...change } });

test.each<[string, string | Buffer, string, RegExp]>([
  ['nothing', '', 'empty', /is empty/],
  ['white space', ' \n', 'empty', /is empty/],
  ['half a snapshot', text.slice(0, -150), 'truncated', /cut short.*killed while writing/],
  ['half a gzip stream', gzipSync(text).subarray(0, 300), 'truncated', /gzip stream ends early/],
  ['an image', Buffer.from('89504e470d0a1a0a', 'hex'), 'not-a-snapshot', /not a V8 heap snapshot/],
  ['other JSON', '{"name":"app"}', 'not-a-snapshot', /no "snapshot" header/],
  ['a CPU profile', '{"nodes":[{"id":1}],"startTime":1}', 'not-a-snapshot', /CPU profile/],
  ['an allocation profile', '{"head":{},"samples":[]}', 'not-a-snapshot', /allocation profile/],
  ['a trillion nodes', withHeader({ node_count: 1e12 }), 'damaged', /claims 1,000,000,000,000 nodes/],
  ['more edges than fit', withHeader({ edge_count: 2e9 }), 'damaged', /cannot fit in/],
  ['a negative count', withHeader({ node_count: -1 }), 'damaged', /no valid node_count/],
  ['too few nodes claimed', withHeader({ node_count: 2 }), 'damaged', /more nodes/],
  [
    'an edge to nowhere',
    JSON.stringify({ ...snapshot, edges: snapshot.edges.with(2, 7000) }),
    'damaged',
    /points to no node/,
  ],
  ['a missing string', JSON.stringify({ ...snapshot, strings: [''] }), 'damaged', /refers to string/],
  ['two snapshots', text + text, 'damaged', /more data follows/],
])('a file of %s is refused by name and cause', async (_, content, code, cause) => {
  const file = saved(content);
  const error = await analyse(file).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(SnapshotError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(cause) });
  expect(error.message).toContain(file);
});

test('a missing file and a folder are unreadable', async () => {
  await expect(analyse(join(folder, 'none'))).rejects.toMatchObject({
    code: 'unreadable',
    message: expect.stringContaining('no such file'),
  });
  await expect(analyse(folder)).rejects.toMatchObject({
    code: 'unreadable',
    message: expect.stringContaining('directory'),
  });
});

test('absurd counts allocate little, even where the length of the text is unknown', async () => {
  const bytes = gzipSync(withHeader({ node_count: 2e9, edge_count: 2e9 }));
  const before = process.memoryUsage().arrayBuffers;
  let allocated = 0;
  async function* watched() {
    for await (const piece of inPieces(Buffer.from(withHeader({ node_count: 2e9, edge_count: 2e9 })), 50)) {
      allocated = Math.max(allocated, process.memoryUsage().arrayBuffers - before);
      yield piece;
    }
  }
  for (const source of [watched(), bytes])
    await expect(analyse(source)).rejects.toThrow(/header claims 2,000,000,000/);
  // Believing the header would take 54 GB.
  expect(allocated).toBeLessThan(1e9);
});

test('a stream that is cut at any byte is said to be cut short', async () => {
  const bytes = Buffer.from(text);
  for (let length = 1; length < bytes.length; length++) {
    const { code } = await analyse(inPieces(bytes.subarray(0, length), 500)).catch((error) => error);
    expect([length, code]).toEqual([length, 'truncated']);
  }
});

async function settlesCleanly(bytes: Buffer): Promise<boolean> {
  try {
    const { totalSize, classes } = await analyse(bytes);
    expect(classes.reduce((sum, row) => sum + row.selfSize, 0)).toBe(totalSize);
    return true;
  } catch (error) {
    if (error instanceof SnapshotError) return false;
    throw error;
  }
}

test('fuzzed bytes give an answer that adds up, or a SnapshotError', async () => {
  const piece = fc.oneof(
    fc.constantFrom(...'",[]{}:\\-.09 ', '99999999999', 'null', ''),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  const edits = fc.array(fc.tuple(fc.noBias(fc.nat(text.length)), fc.nat(3), piece), {
    minLength: 1,
    maxLength: 3,
  });
  await fc.assert(
    fc.asyncProperty(edits, async (list) => {
      const edited = list.reduce(
        (sofar, [at, cut, put]) => sofar.slice(0, at) + put + sofar.slice(at + cut),
        text,
      );
      await settlesCleanly(Buffer.from(edited));
    }),
    { seed: 8, numRuns: 1500 },
  );
});

test('fuzzed numbers that still make a graph can be analysed and compared', async () => {
  const edits = fc.array(fc.tuple(fc.constantFrom('nodes', 'edges'), fc.noBias(fc.nat()), fc.nat(9)), {
    maxLength: 4,
  });
  let valid = 0;
  await fc.assert(
    fc.asyncProperty(edits, async (list) => {
      const edited = JSON.parse(text);
      for (const [key, at, value] of list)
        edited[key][at % edited[key].length] = key === 'edges' && at % 3 === 2 ? value * 7 : value;
      const bytes = Buffer.from(JSON.stringify(edited));
      if (!(await settlesCleanly(bytes))) return;
      valid++;
      expect((await diffSnapshots(Buffer.from(text), bytes)).summary).toMatch(/likely leak/i);
    }),
    { seed: 9, numRuns: 200 },
  );
  expect(valid).toBeGreaterThan(50);
});

test('numbers of every length are read exactly, wherever the pieces break', async () => {
  const size = fc
    .tuple(fc.nat(14), fc.noBias(fc.maxSafeNat()))
    .map(([digits, value]) => value % 10 ** (digits + 1));
  await fc.assert(
    fc.asyncProperty(
      fc.array(size, { minLength: 1, maxLength: 99 }),
      fc.integer({ min: 50, max: 3000 }),
      async (sizes, piece) => {
        const ids = sizes.map((value) => value % 2 ** 32);
        const made = snapshotOf(
          sizes.map((size, at) => ({ size, id: ids[at], edges: [['element', ids[at], at]] })),
        );
        const graph = await readGraph(inPieces(Buffer.from(JSON.stringify(made)), piece), () => ({}));
        expect([[...graph.selfSize], [...graph.nodeId], [...graph.edgeName]]).toEqual([sizes, ids, ids]);
      },
    ),
    { seed: 10, numRuns: 200 },
  );
});

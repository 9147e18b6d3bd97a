import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { encodedMappings, presortedDecodedMap, type SourceMapSegment } from '@jridgewell/trace-mapping';
import fc from 'fast-check';
import { bufferBytes } from '../../../../src/investigate/locate/bytes';
import { Locator } from '../../../../src/investigate/locate/locator';
import { Mappings } from '../../../../src/investigate/locate/mappings';
import { finish, project, stepsOf } from './support';

const SEED = { seed: 7 };

/** Encoded by another implementation. */
const encode = (mappings: SourceMapSegment[][]) =>
  encodedMappings(presortedDecodedMap({ version: 3, sources: [], names: [], mappings }));

test('a position maps to the segment at or before it, or else to the first of its line', () => {
  const segment = fc.tuple(fc.nat(5000), fc.nat(9), fc.nat(100_000), fc.nat(200));
  const line = fc
    .uniqueArray(segment, { selector: ([column]) => column })
    .map((all) => all.sort((a, b) => a[0] - b[0]));
  fc.assert(
    fc.property(fc.array(line), fc.nat(10), fc.nat(5000), (lines, row, column) => {
      const wanted = lines[row]?.findLast(([start]) => start <= column) ?? lines[row]?.[0];
      expect(
        finish(new Mappings(bufferBytes(Buffer.from(encode(lines)))).find({ line: row, column })),
      ).toEqual(
        wanted && { source: wanted[1], line: wanted[2], column: wanted[3], exact: wanted[0] === column },
      );
    }),
    SEED,
  );
});

test('a long map is decoded in steps, and lookups in any order agree', () => {
  const lines = [0, 1, 2].map((row) =>
    Array.from({ length: 8000 }, (_, n): SourceMapSegment => [n * 10, row, n, 0]),
  );
  const mappings = new Mappings(bufferBytes(Buffer.from(encode(lines))));
  expect([...mappings.find({ line: 2, column: 79_999 })].length).toBeGreaterThan(3);
  fc.assert(
    fc.property(fc.nat(2), fc.nat(79_999), (row, column) => {
      expect(finish(mappings.find({ line: row, column }))).toMatchObject({
        source: row,
        line: Math.floor(column / 10),
      });
    }),
    SEED,
  );
});

const map = (source = '../src/auth.ts') =>
  JSON.stringify({
    version: 3,
    sources: [source],
    names: ['sessions'],
    mappings: encode([[[0, 0, 41, 0, 0]]]),
  });

function locate(files: Record<string, string>) {
  const folder = project({ 'dist/auth.js': '', ...files });
  const place = finish(new Locator([join(folder, 'maps')]).locate(join(folder, 'dist/auth.js'), 0, 0));
  return { ...place, file: place.file.replace(`${folder}/`, '') };
}

test.each([
  ['inline', { 'dist/auth.js': `//# sourceMappingURL=data:application/json;base64,${btoa(map())}` }],
  ['where its comment says', { 'dist/auth.js': '//# sourceMappingURL=../out/a.map', 'out/a.map': map() }],
  ['beside the file', { 'dist/auth.js.map': map() }],
  ['in a flat folder', { 'maps/auth.js.map': map() }],
  ['in a folder that mirrors the project', { 'maps/dist/auth.js.map': map() }],
])('a map is found %s', (_, files) => {
  expect(locate(files)).toEqual({ file: 'src/auth.ts', line: 42, package: null });
});

test('a bundled package is named by the map', () => {
  expect(
    locate({ 'dist/auth.js.map': map('webpack://app/./node_modules/@acme/cache/index.js') }),
  ).toMatchObject({
    file: 'node_modules/@acme/cache/index.js',
    package: '@acme/cache',
  });
});

test.each([
  '{',
  'null',
  '{"sources":1}',
  '{"sources":[],"mappings":"AAAA"}',
  '{"sources":["a"],"mappings":"é!?"}',
])('with the broken map %s, the compiled file is named', (text) =>
  expect(locate({ 'dist/auth.js.map': text })).toEqual({ file: 'dist/auth.js', line: 1, package: null }),
);

test('a position in an index map is looked up in its section', () => {
  const section = (line, column, source) => ({
    offset: { line, column },
    map: {
      version: 3,
      sources: [source],
      names: [],
      mappings: encode([
        [
          [0, 0, 1, 0],
          [10, 0, 2, 0],
        ],
        [[10, 0, 3, 0]],
      ]),
    },
  });
  const sections = [
    section(0, 0, '../a.js'),
    section(1, 100, 'turbopack:///[project]/lib/b.js'),
    section(5, 0, '../p/%5Bid%5D.js?x=1'),
  ];
  const folder = project({
    'dist/a.js': '',
    'dist/a.js.map': JSON.stringify({ version: 3, sources: [], sections }, null, 1),
  });
  const at = (line, column) => {
    const found = finish(new Locator([]).locate(join(folder, 'dist/a.js'), line, column));
    return `${found.file.replace(`${folder}/`, '')}:${found.line}`;
  };
  expect([at(0, 3), at(1, 99), at(1, 105), at(1, 110), at(2, 10), at(5, 0)]).toEqual([
    'a.js:2',
    'a.js:4',
    'lib/b.js:2',
    'lib/b.js:3',
    'lib/b.js:4',
    'p/[id].js:2',
  ]);
});

test.each(['beside', 'inline'])(
  'a map of megabytes %s is read in steps, whatever its sources contain',
  (where) => {
    const content = 'const text = "\\"mappings\\":[{é\\\\";\n'.repeat(100_000);
    const json = JSON.stringify({ sourcesContent: [content], ...JSON.parse(map()) });
    const inline = `//# sourceMappingURL=data:application/json;base64,${Buffer.from(json).toString('base64')}\n`;
    const folder = project(where === 'inline' ? { 'a.js': inline } : { 'a.js': '', 'a.js.map': json });
    const { steps, result } = stepsOf(new Locator([]).locate(join(folder, 'a.js'), 0, 0));
    expect(result.line).toBe(42);
    expect(json.length / steps).toBeLessThan(65_536);
  },
);

describe('in a minified bundle', () => {
  const sources = {
    'src/cart.js': `export function makeCart() {
  // Ünïcödé 😀 moves the columns.
  const label = '😀', lineItems = [label];
  return function addItem(item) { lineItems.push(item, label); };
}
export class Ledger {
  limit = 5;
  entries = [];
  constructor() { globalThis.ledger = this; }
}`,
    'src/main.js': "import { makeCart, Ledger } from './cart'; console.log(makeCart, Ledger);",
  };

  function bundle(options) {
    const folder = project(sources);
    const outfile = join(folder, 'dist/main.js');
    const common = { bundle: true, minify: true, charset: 'utf8', write: true } as const;
    buildSync({ entryPoints: [join(folder, 'src/main.js')], outfile, ...common, ...options });
    const text: string = require('node:fs').readFileSync(outfile, 'utf8');
    const match = (pattern: RegExp) => {
      const { 0: whole, 1: name, index } = pattern.exec(text)!;
      return { name, end: { line: 0, column: index + whole.length } };
    };
    return { folder, outfile, match, locator: new Locator([]) };
  }

  test.each([{ sourcemap: true }, { sourcemap: true, sourcesContent: false }, { sourcemap: 'inline' }])(
    'with %j, a nested variable, a function, a class and a field have their written names',
    (options) => {
      const { folder, outfile, match, locator } = bundle(options);
      const file = join(folder, 'src/cart.js');
      const { name, end } = match(/(\w+)\.push/);
      expect(
        finish(locator.locateVariable(outfile, { name, seenFrom: end, siblings: [], outermost: false })),
      ).toEqual({ name: 'lineItems', kind: 'own', location: { file, line: 3, package: null } });
      const maker = match(/function (\w+)/);
      expect(finish(locator.frameAt(outfile, 0, maker.end.column, maker.name))).toMatchObject({
        function: 'makeCart',
        line: 1,
      });
      const ledger = match(/(\w+)=class\{.*?constructor/);
      expect(finish(locator.functionName(outfile, ledger.end, ledger.name))).toBe('Ledger');
      expect(finish(locator.locateProperty(outfile, 'entries', ledger.end))).toMatchObject({ file, line: 8 });
      expect(finish(locator.adviceOnMap(outfile))).toBeUndefined();
    },
  );
});

test.each([
  ['.next/server/chunks/1.js', '', 'experimental.serverSourceMaps'],
  ['.output/server/index.mjs', '', 'sourcemap.server'],
  ['build/server/chunks/a.js', '', 'build.sourcemap'],
  ['dist/index.js', 'function __nccwpck_require__(){}', 'ncc --source-map'],
  ['dist/index.js', 'var __webpack_modules__ = {}', 'devtool'],
  [
    'dist/index.js',
    '"use strict";\nObject.defineProperty(exports, "__esModule", { value: true });',
    'tsconfig.json',
  ],
  ['dist/index.js', 'a=1;'.repeat(200), "bundler's source maps"],
])('without a map, the advice for %s says how to get one', (name, text, remedy) => {
  const advice = finish(new Locator([]).adviceOnMap(join(project({ [name]: text }), name)));
  expect(advice).toContain(`${name} has no source map`);
  expect(advice).toContain(remedy);
});

test('a script that a person wrote needs no map', () => {
  const folder = project({ 'app.js': `const text = '${'a; '.repeat(300)}';\n` });
  expect(finish(new Locator([]).adviceOnMap(join(folder, 'app.js')))).toBeUndefined();
});

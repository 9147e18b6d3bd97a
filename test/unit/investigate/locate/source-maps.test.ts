import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { encodedMappings, presortedDecodedMap, type SourceMapSegment } from '@jridgewell/trace-mapping';
import fc from 'fast-check';
import type { Job } from '../../../../src/investigate/schedule/job';
import { Locator } from '../../../../src/investigate/locate/locator';
import { Mappings } from '../../../../src/investigate/locate/mappings';

const SEED = { seed: 7 };
const root = mkdtempSync(join(tmpdir(), 'heap-guardian-maps-'));
afterAll(() => rmSync(root, { recursive: true }));

function finish<Result>(job: Job<Result>): Result {
  for (;;) {
    const step = job.next();
    if (step.done) return step.value;
  }
}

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
      expect(finish(new Mappings(encode(lines)).find(row, column))).toEqual(
        wanted && { source: wanted[1], line: wanted[2] },
      );
    }),
    SEED,
  );
});

test('a long map is decoded in steps, and lookups in any order agree', () => {
  const lines = [0, 1, 2].map((row) =>
    Array.from({ length: 8000 }, (_, n): SourceMapSegment => [n * 10, row, n, 0]),
  );
  const mappings = new Mappings(encode(lines));
  expect([...mappings.find(2, 79_999)].length).toBeGreaterThan(3);
  fc.assert(
    fc.property(fc.nat(2), fc.nat(79_999), (row, column) => {
      expect(finish(mappings.find(row, column))).toEqual({ source: row, line: Math.floor(column / 10) });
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
  const folder = mkdtempSync(join(root, 'app-'));
  for (const [name, text] of Object.entries({ 'dist/auth.js': '', ...files })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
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
  expect(locate(files)).toEqual({ file: 'src/auth.ts', line: 42, name: 'sessions', package: null });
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

import { createReadStream, openSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { PassThrough } from 'node:stream';
import { createSecureContext } from 'node:tls';
import { Worker } from 'node:worker_threads';
import { weigh } from '../../../../src/investigate/describe/weigh';
import { readers, runToEnd } from '../inspect/support';

function weightOf(make: (index: number) => unknown, count = 4) {
  const values = Array.from({ length: count }, (_, index) => make(index));
  return runToEnd(weigh({ count, values }, [], readers())).weight;
}

const page = (index: number) => Buffer.alloc(10_000, `page ${index}`).toString();

test('what all entries share is not charged to each', () => {
  const shared = new Array(10_000).fill(0);
  expect(weightOf((id) => ({ id, shared })).heapBytes).toBeLessThan(100);
});

test('an entity is charged with the state that it keeps in a hidden property', () => {
  const entity = (id) => Object.defineProperty({ id }, '__helper', { value: { data: page(id) } });
  expect(weightOf(entity).heapBytes).toBeGreaterThan(10_000);
});

test('an entry with getters of its own may keep more than it shows, and none of them runs', () => {
  const get = jest.fn();
  const observed = (id) => Object.defineProperty({ id }, 'text', { get: () => get(id), enumerable: true });
  expect(weightOf(observed).opaque).toBe(true);
  expect(get).not.toHaveBeenCalled();
});

test('a short string that an entry repeats is charged once', () => {
  const { heapBytes } = weightOf(() => ({ permissions: new Array(1000).fill('read') }));
  expect(heapBytes).toBeGreaterThan(8000);
  expect(heapBytes).toBeLessThan(10_000);
});

test('a compiled template is charged with its script, and a closure of shared code is not', () => {
  const text = 'x'.repeat(5000);
  expect(weightOf((id) => new Function(`return "${id}${text}"`)).heapBytes).toBeGreaterThan(10_000);
  const shared = new Function('id', `return () => id + "${text}"`);
  expect(weightOf((id) => shared(id)).heapBytes).toBeLessThan(500);
});

// Other releases cannot be asked how a string is stored.
const testStrings = [20, 22, 24, 26].includes(parseInt(process.versions.node, 10)) ? test : test.skip;

testStrings('a substring may keep more than it shows, and a copy cannot', () => {
  expect(weightOf((id) => ({ title: page(id).slice(5, 50) }))).toMatchObject({
    substrings: true,
    opaque: false,
  });
  expect(weightOf((id) => Buffer.from(page(id).slice(5, 50)).toString())).toMatchObject({
    substrings: false,
    opaque: false,
  });
});

test.each<[string, () => unknown, string[]]>([
  ['a formatter', () => new Intl.NumberFormat('de'), ['native']],
  ['a TLS context', () => createSecureContext(), ['native']],
  ['plain data', () => ({ at: new Date(), tags: new Set([1]), error: new Error(), text: /a/ }), []],
])('what %s holds outside the heap is known', (_, make, holds) =>
  expect(weightOf(() => ({ value: make() })).holds).toEqual(holds),
);

test('streams with data that nothing reads are told from empty ones', () => {
  expect(weightOf(() => ({ body: new PassThrough().end('data') })).unreadData).toBe(true);
  expect(weightOf(() => ({ body: new PassThrough() })).unreadData).toBe(false);
});

test('open files hold descriptors, and workers threads', async () => {
  const handles = await Promise.all([0, 1].map(() => open(__filename)));
  const streams = [0, 1].map(() => createReadStream('', { fd: openSync(__filename, 'r') }));
  const workers = [0, 1].map(() => new Worker('setInterval(() => {}, 1000)', { eval: true }));
  const holds = [handles, streams, workers].map((list) => weightOf((index) => list[index], 2).holds);
  streams.forEach((stream) => stream.destroy());
  await Promise.all([...handles.map((one) => one.close()), ...workers.map((one) => one.terminate())]);
  expect(holds).toEqual(
    [['descriptors'], ['descriptors'], ['threads']].map((one) => expect.arrayContaining(one)),
  );
});

test.each([
  ["an error's cause", (index) => new Error('failed', { cause: page(index) })],
  ["a spy's calls", (index) => Object.defineProperty(() => {}, 'calls', { value: [page(index)] })],
])('%s is weighed, though it does not enumerate', (_, make) => {
  expect(weightOf(make).heapBytes).toBeGreaterThan(10_000);
});

import { MB } from '../../support/simulate';
import { finding, searched } from './support';

function concluded(at) {
  const { suspects, unjudged } = searched(at).conclusion;
  return { suspects, said: unjudged.map(({ message }) => message).join(' ') };
}

test('descriptors that nothing holds are reported with their kind', () => {
  expect(concluded((t) => ({ open: 20 + 10 * t }))).toEqual({
    suspects: [],
    said: expect.stringMatching(
      /^The open file descriptors grew by 80, to 100. The newest are mostly sockets/,
    ),
  });
});

test("threads are reported with their script, and Node's own lists of them are not blamed", () => {
  const withList = (owner) => (t) => ({ workers: t, holders: [finding('list', owner, 1, 20_000)] });
  expect(concluded(withList('node'))).toEqual({
    suspects: [],
    said: expect.stringMatching(/^The worker threads grew by 8, to 8. The first script .* is resize.js/),
  });
  expect(concluded(withList(null)).suspects).toMatchObject([{ resources: ['heap', 'threads'] }]);
});

test.each([
  [
    'threads that end',
    (t) => ({ workers: 8 - t, open: 80 - 4 * t, nativeBytes: 3 * t * MB, rssBytes: (200 - t) * MB }),
  ],
  ['a step of native memory at the start', (t) => ({ nativeBytes: (t && 10 + t / 3) * MB })],
])('%s: nothing is said to grow', (_, at) => expect(concluded(at)).toEqual({ suspects: [], said: '' }));

test('native memory is charged to a holder only if it outgrows the heap', () => {
  const resourcesBeside = (nativeMb) =>
    concluded((t) => ({
      ...{ heapBytes: 2 * t * MB, nativeBytes: nativeMb * t * MB },
      holders: [finding('carts', null, 50, 2 * MB)],
    })).suspects[0].resources;
  expect([resourcesBeside(2.5), resourcesBeside(9)]).toEqual([['heap'], ['heap', 'native']]);
});

test('growth that only unlisted holders have is unexplained', () => {
  const holders = Array.from({ length: 40 }, (_, index) => finding(`list${index}`, null, 5, 5000));
  expect(concluded(() => ({ holders, bytesPerSecond: 200_000 })).said).toMatch(/no one holder explains/);
});

test('native memory that grows is reported although V8 maps new pages meanwhile', () => {
  const at = (t) => ({ nativeBytes: (5 * t - (t > 5 ? 30 : 0)) * MB, rssBytes: (100 + 5 * t) * MB });
  expect(concluded(at).said).toMatch(/^Native memory grew by 40 MB/);
});

test('entries that weigh nothing are no guess at native memory', () => {
  const beside = (bytes) => (t) => ({
    nativeBytes: 5 * t * MB,
    holders: [finding('queue', null, 15, bytes)],
  });
  expect([0, 500].map((bytes) => concluded(beside(bytes)).suspects.length)).toEqual([0, 1]);
});

describe('the time left', () => {
  /** The heap gains 30 MB a minute from 100 MB, and V8 may give up at 860 of its 900 MB. */
  const growing = (holders) => (t) => ({ heapBytes: (100 + t / 2) * MB, bytesPerSecond: MB / 2, holders });
  const carts = finding('carts', null, 50, MB / 2);
  const timeLeftOf = (at, question?) => searched(at, question).report().memory.timeLeftSeconds;

  test.each([
    ['a suspect', [carts], []],
    ['a known leak', [carts], ['carts']],
    ['no one holder', [], []],
  ])('is given for growth that %s explains', (_, holders, ignore) =>
    expect(timeLeftOf(growing(holders), { ignore })).toBeCloseTo(2 * (860 - 104)),
  );

  test("rests on the holder's rate where work in progress makes the total uneven", () => {
    const uneven = (t) => ({ ...growing([carts])(t), heapBytes: (t === 1 ? 140 : 100 + t / 2) * MB });
    expect(timeLeftOf(uneven)).toBeCloseTo(2 * (860 - 104));
  });

  test('is not given for a cache that will stop at its limit', () => {
    const cache = { ...carts, limit: { capacity: 100, isExceeded: false } };
    expect(timeLeftOf(growing([cache]))).toBeUndefined();
  });

  test('is said to be unknown where a worker grows', () => {
    const { memory, verdict } = searched((t) => ({ inWorker: growing([carts])(t) })).report();
    expect([memory.timeLeftSeconds, memory.growthBytesPerSecond]).toEqual([undefined, MB / 2]);
    expect(verdict).toContain('The time left is not known');
  });
});

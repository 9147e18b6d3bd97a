import { SearchPacing } from '../../../../src/measure/gc/search-pacing';

const MB = 1e6;

/** The share of 20 s in which slices may run, in a heap with a ceiling of 128 MB. */
function workShare(oldMbAt, youngMb = 16) {
  const pacing = new SearchPacing();
  let workMs = 0;
  for (let nowMs = 0; nowMs < 20_000;) {
    const heap = { oldBytes: oldMbAt(nowMs / 1000) * MB, youngCapacityBytes: youngMb * MB };
    const waitMs = pacing.waitMs(heap, 128 * MB, nowMs);
    if (waitMs === 0) workMs += 10;
    nowMs += waitMs || 10;
  }
  return workMs / 20_000;
}

test('in a nearly full heap that stays level, the search goes on in short turns', () => {
  expect(workShare(() => 105)).toBeCloseTo(0.07, 2);
});

test('a search there begins with one wait, however long the interval', () => {
  const heap = { oldBytes: 105 * MB, youngCapacityBytes: 16 * MB };
  const pacing = new SearchPacing();
  expect([0, 600_000].map((nowMs) => pacing.waitMs(heap, 128 * MB, nowMs))).toEqual([2500, 0]);
});

test('a slice that meets a collection ends its turn, and a slow collection earns a longer wait', () => {
  const heap = { oldBytes: 105 * MB, youngCapacityBytes: 16 * MB };
  const waitAfter = (sliceMs) => {
    const pacing = new SearchPacing();
    const startMs = pacing.waitMs(heap, 128 * MB, 0);
    pacing.waitMs(heap, 128 * MB, startMs);
    pacing.afterSlice(sliceMs, startMs + sliceMs);
    return pacing.waitMs(heap, 128 * MB, startMs + sliceMs);
  };
  expect([5, 80, 2000].map(waitAfter)).toEqual([0, 2500, 16_000]);
});

test('it is not paced in a heap with room, or once V8 has shrunk the young generation', () => {
  expect([workShare(() => 80), workShare(() => 105, 1)]).toEqual([1, 1]);
});

test('nor in a leak that climbs into the nearly full range', () => {
  expect(workShare((seconds) => 80 + 2 * seconds)).toBe(1);
});

import { LiveHeapEstimator } from '../../../../src/measure/gc/live-heap-estimator';

const MB = 1e6;

/** An estimator that has seen each `[megabytes before, megabytes after, time]`. */
function after(...collections) {
  const estimator = new LiveHeapEstimator();
  for (const [before, floor, atMs] of collections) estimator.collected(before * MB, floor * MB, atMs);
  return estimator;
}

/** Two collections a second apart: the first left 150, and the second found `before` and left `floor`. */
const afterTwo = (before, floor) => after([150, 150, 0], [before, floor, 1000]);

test('a heap that kept what it took, and keeps its pace, is mostly alive', () => {
  expect(afterTwo(205, 200).liveBytes(240 * MB, 2000)).toBe(232 * MB);
});

test.each([
  ['the last collection freed much', afterTwo(240, 200), 2000],
  ['the floor fell', afterTwo(140, 140), 2000],
  ['the floor rose by no more than a search adds', afterTwo(153, 153), 2000],
  ['a load has ended, and garbage gathers slowly', afterTwo(205, 200), 60_000],
  ['there has been no collection', after(), 2000],
])('there is no estimate when %s', (_, estimator, atMs) => {
  expect(estimator.liveBytes(240 * MB, atMs)).toBeUndefined();
});

test('a burst of garbage on a slow climb counts only at about the climb’s pace', () => {
  expect(afterTwo(155, 155).liveBytes(240 * MB, 2000)).toBe(165 * MB);
});

test('a forgotten collection starts no estimate', () => {
  const estimator = afterTwo(205, 200);
  estimator.forget();
  expect(estimator.liveBytes(240 * MB, 2000)).toBeUndefined();
  estimator.collected(230 * MB, 230 * MB, 2000);
  expect(estimator.liveBytes(260 * MB, 3000)).toBeUndefined();
});

test('a collection straight after another does not end an estimate, unless it frees much', () => {
  const liveAfter = (floor) =>
    after([100, 100, 0], [200, 200, 1000], [202, floor, 1100]).liveBytes(250 * MB, 1500);
  expect([liveAfter(200), liveAfter(150)]).toEqual([240 * MB, undefined]);
});

import { LiveHeapEstimator } from '../../../../src/measure/gc/live-heap-estimator';

/** Two collections a second apart: the first left 150, and the second found `before` and left `floor`. */
function after(before, floor) {
  const surge = new LiveHeapEstimator();
  surge.collected(150, 150, 0);
  surge.collected(before, floor, 1000);
  return surge;
}

test('a heap that kept what it took, and keeps its pace, is mostly alive', () => {
  expect(after(205, 200).liveBytes(240, 2000)).toBe(232);
});

test.each([
  ['the last collection freed much', after(240, 200), 2000],
  ['the floor fell', after(140, 140), 2000],
  ['a load has ended, and garbage gathers slowly', after(205, 200), 60_000],
  ['there has been no collection', new LiveHeapEstimator(), 2000],
])('there is no estimate when %s', (_, surge, atMs) => {
  expect(surge.liveBytes(240, atMs)).toBeUndefined();
});

test('a burst of garbage on a slow climb counts only at about the climb’s pace', () => {
  expect(after(151, 151).liveBytes(240, 2000)).toBe(153);
});

test('a forgotten collection starts no surge', () => {
  const surge = after(205, 200);
  surge.forget();
  expect(surge.liveBytes(240, 2000)).toBeUndefined();
  surge.collected(230, 230, 2000);
  expect(surge.liveBytes(260, 3000)).toBeUndefined();
});

test('a collection straight after another does not end a surge, unless it frees much', () => {
  const liveAfter = (floorBytes) => {
    const surge = new LiveHeapEstimator();
    surge.collected(100, 100, 0);
    surge.collected(200, 200, 1000);
    surge.collected(202, floorBytes, 1100);
    return surge.liveBytes(250, 1500);
  };
  expect([liveAfter(200), liveAfter(150)]).toEqual([240, undefined]);
});

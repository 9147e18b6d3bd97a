import { PausePredictor } from '../../../../src/measure/gc/pause-predictor';

const MB = 1e6;

const heapOf = (oldMb, largestMb = 0, stringTableMb = 0.5) => ({
  oldBytes: oldMb * MB,
  largestObjectBytes: largestMb * MB,
  stringTableBytes: stringTableMb * MB,
  ceilingBytes: 4000 * MB,
});

/** A predictor that has seen collections of `heap` with these pauses. */
function after(heap, pausesMs, { nodeMajor = 20, ...circumstances } = {}) {
  const predictor = new PausePredictor(nodeMajor);
  const { oldBytes, largestObjectBytes: largeBytes } = heap;
  for (const pauseMs of pausesMs)
    predictor.add({ pauseMs, oldBytes, largeBytes, incremental: true, ours: false, ...circumstances }, heap);
  return predictor;
}

test('with nothing measured, only a small heap is within 100 ms', () => {
  const predictor = new PausePredictor();
  expect(predictor.predictMs(heapOf(30))).toBeLessThan(100);
  expect(predictor.predictMs(heapOf(300))).toBeGreaterThan(500);
  expect(predictor.predictMs(heapOf(30, 20))).toBeGreaterThan(100);
});

test('a measured pause grows with the heap', () => {
  const predictor = after(heapOf(400), [20]);
  expect([400, 800].map((mb) => predictor.predictMs(heapOf(mb)))).toEqual([20, 40]);
});

test('one slow pause is put down to the scheduler, unless the heap has a large table', () => {
  expect(after(heapOf(400), [20, 300]).predictMs(heapOf(400))).toBe(20);
  expect(after(heapOf(400, 50), [300, 20]).predictMs(heapOf(400, 50))).toBeGreaterThanOrEqual(300);
});

test('five million string keys are too many, however short the last pause was', () => {
  const heap = heapOf(360, 200, 67);
  expect(after(heap, [10, 10]).predictMs(heap)).toBeGreaterThan(1000);
  expect(after(heap, [10, 10], { nodeMajor: 24 }).predictMs(heap)).toBeGreaterThan(300);
});

test('a large table that came after the measurement counts at its worst', () => {
  expect(after(heapOf(100), [5]).predictMs(heapOf(140, 40))).toBeGreaterThan(500);
});

test('a collection that marked in its pause can lower the prediction, and never raises it', () => {
  const heap = heapOf(400);
  expect(after(heap, [250], { incremental: false }).predictMs(heap)).toBe(250);
  const predictor = after(heap, [20]);
  for (const pauseMs of [400, 400])
    predictor.add({ pauseMs, oldBytes: heap.oldBytes, largeBytes: 0, incremental: false, ours: false }, heap);
  expect(predictor.predictMs(heap)).toBe(20);
});

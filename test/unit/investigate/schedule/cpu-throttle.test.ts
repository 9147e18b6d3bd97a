import { CpuThrottle } from '../../../../src/investigate/schedule/cpu-throttle';

/** A throttle on a clock of the test's own, on which each step takes 1 ms of the processor and `waitMs` more. */
function setUp(overrides = {}, waitForCoreMs = 0) {
  const clock = { nowMs: 0, cpuMs: 0 };
  const timers = new Set<any>();
  const usage = () => ({ user: 1000 * clock.cpuMs, system: 0 });
  jest.spyOn(performance, 'now').mockImplementation(() => clock.nowMs);
  jest
    .spyOn(process, 'threadCpuUsage' in process ? ('threadCpuUsage' as any) : 'cpuUsage')
    .mockImplementation(usage);
  jest.spyOn(global, 'clearTimeout').mockImplementation((timer) => void timers.delete(timer));
  jest.spyOn(global, 'setTimeout').mockImplementation((run, delayMs = 0) => {
    const timer: any = { run, atMs: clock.nowMs + delayMs, unref: () => timer };
    timers.add(timer);
    return timer;
  });
  const steps: boolean[] = [];
  const slices: number[][] = [];
  const throttle = new CpuThrottle({
    sliceMs: 10,
    cpuRatio: () => 0.05,
    collecting: () => false,
    waitMs: () => 0,
    guard: (slice) => slice(),
    spend: (...booked) => slices.push(booked),
    step(urgent) {
      clock.nowMs += 1 + waitForCoreMs;
      clock.cpuMs++;
      return steps.push(urgent) > 0;
    },
    ...overrides,
  });
  function runUntil(endMs) {
    for (let [timer] = timers; timer && timer.atMs <= endMs; [timer] = timers) {
      timers.delete(timer);
      clock.nowMs = Math.max(clock.nowMs, timer.atMs);
      timer.run();
    }
  }
  throttle.wake();
  return { throttle, clock, timers, steps, slices, runUntil };
}

afterEach(() => jest.restoreAllMocks());

test('holds endless work to its share of the processor, in short slices', () => {
  const { clock, slices, runUntil } = setUp();
  runUntil(60_000);
  expect(clock.cpuMs / 60_000).toBeCloseTo(0.05, 2);
  expect(Math.max(...slices.map(([, pauseMs]) => pauseMs))).toBeLessThanOrEqual(10);
});

test('books the wait for a core as a pause, and not as a cost', () => {
  const { slices, runUntil } = setUp({}, 39);
  runUntil(0);
  expect(slices).toEqual([[1, 40]]);
});

test('waits for a collection, but not for ever', () => {
  const { steps, runUntil } = setUp({ collecting: () => true });
  runUntil(400);
  expect(steps).toEqual([]);
  runUntil(600);
  expect(steps).not.toEqual([]);
});

test('does not even run urgent work while the heap is too full', () => {
  const { throttle, steps, runUntil } = setUp({ waitMs: () => 1000 });
  throttle.runUrgentSlice();
  runUntil(10_000);
  expect(steps).toEqual([]);
});

test('runs urgent work at once, and still keeps to its share', () => {
  const { throttle, clock, steps, runUntil } = setUp();
  throttle.runUrgentSlice();
  runUntil(0);
  expect(steps[0]).toBe(true);
  for (let nowMs = 10; nowMs <= 60_000; nowMs += 10) {
    clock.nowMs = Math.max(clock.nowMs, nowMs);
    throttle.runUrgentSlice();
    runUntil(nowMs + 9);
  }
  expect(clock.cpuMs / 60_000).toBeLessThan(0.055);
});

test('leaves no timer when the work is done, or when it is stopped', () => {
  const done = setUp({ step: () => false });
  done.runUntil(1000);
  expect(done.timers.size).toBe(0);
  const { throttle, timers } = setUp();
  throttle.stop();
  throttle.wake();
  throttle.runUrgentSlice();
  expect(timers.size).toBe(0);
});

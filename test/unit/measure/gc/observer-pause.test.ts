import { ObserverPause } from '../../../../src/measure/gc/observer-pause';

const MB = 1e6;

/** Polls until the pause ends. `step` gives each poll's old and young megabytes, and the loop's utilization. */
function endOf(step, collectionMs = 50) {
  const pause = new ObserverPause(
    { ceilingBytes: 128 * MB, nearlyFullBytes: 88 * MB },
    100 * MB,
    collectionMs,
  );
  for (let poll = 1, atMs = 0; ; poll++) {
    atMs += pause.pollMs;
    const [old, young, utilization] = step(poll, pause.pollMs);
    const reason = pause.poll({ oldBytes: old * MB, usedBytes: (old + young) * MB }, utilization);
    if (reason) return [reason, atMs];
  }
}

test.each([
  ['an idle process', () => [100, 0.01, 0], 'time-up', 60_000],
  ['collections that die down', (poll) => [100, 0.01, poll < 4 ? 1 : 0], 'time-up', 60_600],
  ['a busy application', (poll) => [100, poll, 0.9], 'application-busy', 600],
  ['a loop that stays busy with little allocation', () => [100, 0.01, 0.9], 'application-busy', 9000],
  ['a heap that grows', (poll) => [100 + poll, 0, 0.1], 'heap-changed', 400],
  ['a heap that is freed', () => [60, 0, 0], 'heap-changed', 200],
])('the pause in %s', (_, step, reason, afterMs) => {
  expect(endOf(step)).toEqual([reason, afterMs]);
});

test('polls that each start a collection, which has become slow, are not taken for the application', () => {
  const [reason] = endOf((poll, pollMs) => [100, 0.15 * poll, Math.min(1, 350 / pollMs)]);
  expect(reason).toBe('time-up');
});

test('slow collections space the polls, which could each start one', () => {
  expect(endOf(() => [60, 0, 0], 500)).toEqual(['heap-changed', 1500]);
});

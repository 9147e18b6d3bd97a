import { CandidateTracker } from '../../../../src/investigate/count/candidate-tracker';
import type { Count } from '../../../../src/investigate/count/count-methods';
import { runToEnd } from '../inspect/support';

const INTERVAL_MS = 1000;
const counted = (count: number): Count => ({ status: 'counted', count, collections: 1 });

/** Each holder is a function from the round to its count. */
function track(holders: Record<string, (round: number) => number | Count>) {
  let round = 0;
  const countedAt: Record<string, number[]> = {};
  const tracker = new CandidateTracker({
    now: () => round * INTERVAL_MS,
    intervalMs: () => INTERVAL_MS,
    *count({ path: { anchor } }) {
      (countedAt[anchor.name] ??= []).push(round);
      yield;
      const result = holders[anchor.name](round);
      return typeof result === 'number' ? counted(result) : result;
    },
  });
  const add = (name: string) => {
    const anchor = { name, ref: new WeakRef(holders[name]), weight: 1, application: true };
    tracker.add({ path: { anchor, steps: [] }, method: { kind: 'length' } });
  };
  Object.keys(holders).forEach(add);
  const run = (rounds: number) => {
    for (const end = round + rounds; round < end; round++) runToEnd(tracker.round());
  };
  const growing = () => tracker.growing().map(({ path }) => path.anchor.name);
  return { tracker, add, run, growing, countedAt };
}

test('a holder grows after five rising counts, at its rate', () => {
  const { tracker, run, growing } = track({ leak: (round) => 100 + 30 * round });
  run(4);
  expect([growing(), tracker.undecided()]).toEqual([[], true]);
  run(1);
  expect([tracker.growing()[0].rate, tracker.undecided()]).toEqual([30, false]);
});

test('a stable table, a cache that has filled and a batch that is flushed do not grow', () => {
  const { run, growing } = track({
    table: () => 1e6,
    cache: (round) => Math.min(500, 50 * round),
    batch: (round) => 10 * (round % 6),
    leak: (round) => 3 * round,
  });
  run(60);
  expect(growing()).toEqual(['leak']);
});

test('a holder that stands still is counted ever more seldom, and is noticed when it starts to grow', () => {
  const { run, growing, countedAt } = track({ late: (round) => Math.max(40, round) });
  run(40);
  expect(countedAt.late).toEqual([0, 1, 3, 7, 15, 31]);
  run(60);
  expect(growing()).toEqual(['late']);
});

test('a later walk adds to the counts of the earlier one', () => {
  const { tracker, add, run, growing } = track({ leak: (round) => round });
  run(3);
  add('leak');
  run(2);
  expect([tracker.all().length, growing()]).toEqual([1, ['leak']]);
});

test('a refused count keeps the verdict and says why, and a holder that has gone is dropped', () => {
  const { tracker, run, growing } = track({
    huge: (round) => (round < 6 ? round : { status: 'skipped', refusal: 'keys' }),
    gone: (round) => (round < 6 ? round : { status: 'gone' }),
  });
  run(10);
  expect([growing(), tracker.all().map(({ refusal }) => refusal)]).toEqual([['huge'], ['keys']]);
});

test('counts start afresh when a root turns out to represent only itself', () => {
  const { tracker, run, growing } = track({ shared: (round) => (round === 0 ? 37 : 1) * (100 + round) });
  const { anchor } = tracker.all()[0].path;
  anchor.weight = 37;
  run(1);
  anchor.weight = 1;
  run(5);
  expect(growing()).toEqual(['shared']);
});

test('when it is full, the smallest stable holder makes room, and none that grows', () => {
  const holders = Object.fromEntries(Array.from({ length: 999 }, (_, id) => [`stable${id}`, () => 10 + id]));
  const all: Parameters<typeof track>[0] = { ...holders, leak: (round) => round };
  const { tracker, add, run } = track(all);
  run(5);
  all.newcomer = () => 1;
  add('newcomer');
  const names = tracker.all().map(({ path }) => path.anchor.name);
  expect(names).toHaveLength(1000);
  expect(['stable0', 'leak', 'newcomer'].map((name) => names.includes(name))).toEqual([false, true, true]);
});

// A few of bench:harm's heaps, without its limits on time and memory. `npm run bench:harm -- --seeds N --keep` runs one.
import { stopApps } from '../../support/app';

const { generateHeap } = require('../../../bench/harm/generate');
const { faultsOf } = require('../../../bench/harm/judge');
const { runTrial } = require('../../../bench/harm/trial');

/** Between them they have traps in private fields, tables of symbols and of integers, and a leak under a user’s name. */
const SEEDS = [3, 8, 28, 185];
const MAX_HEAP_MIB = 96;

afterAll(stopApps);

test.concurrent.each(SEEDS)('heap %i survives, runs no trap and exports no canary', async (seed) => {
  const trial = await runTrial(generateHeap(seed, MAX_HEAP_MIB));
  expect(trial.control.death).toBeUndefined();
  expect(faultsOf(trial)).toEqual([]);
});

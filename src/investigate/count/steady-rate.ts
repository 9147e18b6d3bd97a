import type { CountReading } from '../../model/suspects';
import { robustSlope, scatter } from '../../model/statistics';

/** Fewer readings than this line up by chance too often. */
export const MIN_READINGS = 5;
const MAX_READINGS = 24;

/** The rise must be this many times the scatter about the trend. */
const MIN_RISE_OVER_SCATTER = 4;

/** A cache that has filled adds next to nothing in the last third of its readings. */
const MIN_LATE_SHARE = 0.2;

/** A count that falls to under this share from one reading to the next has been emptied. */
const EMPTIED_SHARE = 0.5;

/** Nested collections grow by themselves only when their total outruns their number by this factor. */
const MIN_LEAD_OVER_PARENT = 1.5;

/** Growth in steps has stopped once the count has been level for this share of its readings' time. */
const MAX_LEVEL_SHARE = 2 / 3;

/** Adds a reading, and thins the older ones, so that a bounded list spans a slow leak too. */
export function withReading(readings: readonly CountReading[], reading: CountReading): CountReading[] {
  const all = [...readings, reading];
  if (all.length <= MAX_READINGS) return all;
  const gapAround = (index: number) => all[index + 1]!.atMs - all[index - 1]!.atMs;
  let densest = 1;
  for (let index = 2; index < all.length - 1; index++)
    if (gapAround(index) < gapAround(densest)) densest = index;
  return all.toSpliced(densest, 1);
}

function lowest(readings: readonly CountReading[]): number {
  return Math.min(...readings.map(({ count }) => count));
}

/** A cache of two generations, or a batch, is emptied and climbs again. That is no growth until it passes its peak. */
function isRefilling(readings: readonly CountReading[]): boolean {
  const counts = readings.map(({ count }) => count);
  return counts.some((count, index) => count >= counts.at(-1)! && counts[index + 1]! < EMPTIED_SHARE * count);
}

/** Bytes per second of what grows in rare, large steps and never shrinks, as a WebAssembly memory does. */
export function steppedRate(readings: readonly CountReading[]): number {
  const [first, last] = [readings[0], readings.at(-1)];
  if (!first || !last || readings.length < MIN_READINGS) return 0;
  const spanMs = last.atMs - first.atMs;
  const lastStep = readings.find(({ count }) => count === last.count)!;
  const hasStopped = last.atMs - lastStep.atMs > MAX_LEVEL_SHARE * spanMs;
  return hasStopped ? 0 : (1000 * (last.count - first.count)) / spanMs;
}

/**
 * Entries per second, if the count has risen all along and is rising still. Otherwise zero.
 * A count that is not `exact` can halve by chance, which then does not show that the holder was emptied.
 */
export function steadyRate(readings: readonly CountReading[], exact = true): number {
  const [first, last] = [readings[0], readings.at(-1)];
  if (!first || !last || readings.length < MIN_READINGS || last.count <= first.count) return 0;
  // Lows, because a batch that is flushed climbs for most of its life.
  const third = Math.round(readings.length / 3);
  const late = readings.slice(-third);
  const middleLow = lowest(readings.slice(third, -third));
  if (lowest(readings.slice(0, third)) >= middleLow || middleLow >= lowest(late)) return 0;

  const points = readings.map(({ atMs, count }) => ({ atMs, value: count }));
  const spanMs = last.atMs - first.atMs;
  const slope = robustSlope(points);
  if (!(slope > 0)) return 0;
  const neverFell = readings.every(({ count }, index) => count >= (readings[index - 1]?.count ?? 0));
  if (!neverFell && slope * spanMs < MIN_RISE_OVER_SCATTER * scatter(points, slope)) return 0;
  if (exact && isRefilling(readings)) return 0;
  const before = readings.at(-third - 1)!;
  if (last.count - before.count < MIN_LATE_SHARE * slope * (last.atMs - before.atMs)) return 0;

  const gain = (of: 'count' | 'collections') => (last[of] - first[of]) / Math.max(1, first[of]);
  return gain('count') > MIN_LEAD_OVER_PARENT * gain('collections') ? slope * 1000 : 0;
}

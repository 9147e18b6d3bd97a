// Ways in which a healthy floor moves, and how to measure each so that it is not taken for a leak.
import { differences, median, sum, type Point } from '../../model/statistics';
import { lowsOf, type Bucket, type FloorHistory } from './floor-history';
import { measureOfWork } from './traffic';

/** The buckets of this many levels up are about as long as a window's segments. */
const LEVELS_TO_SEGMENT = 3;

/** Fewer steps than this say nothing of what is usual. */
const MIN_STEPS = 8;

/**
 * The lows of these levels up keep only what was held for half a window or longer, and so could pass for a leak.
 * They reach 16 and 32 windows back.
 */
const LEVELS_TO_SWINGS = [4, 5];

/** A fall has ended when one step takes back this share of it. */
const RECOVERY_SHARE = 0.25;

/** Modules and data that load on first use come in about this many jumps, and then stop. */
export const FEW_JUMPS = 4;
const FEW_JUMPS_SHARE = 0.8;

/** A few more loads are believed when the floor stood still between them, through this share of the work. */
const FEW_CLIMBS = 6;
const FLAT_WORK_SHARE = 0.5;

/** A stretch is flat when it adds under this share of the window's mean rise for its work. */
const FLAT_RISE_SHARE = 0.4;

const jumpsOf = (points: readonly Point[]) => differences(points.map(({ value }) => value));

/**
 * How far this floor has been falling from one segment to the next, in the worst quarter of its past.
 * Zero for a floor that only climbs or stands, and for one that was cleared once or twice.
 */
export function usualFall(history: FloorHistory, level: number): number {
  const steps = jumpsOf(lowsOf(history.buckets(level + LEVELS_TO_SEGMENT))).sort((a, b) => a - b);
  return steps.length < MIN_STEPS ? 0 : Math.max(0, -(steps[Math.floor(steps.length / 4)] ?? 0));
}

/** Deepest first. */
function fallsOf(points: readonly Point[]): number[] {
  const falls: number[] = [];
  let fall = 0;
  for (const step of jumpsOf(points)) {
    if (step < 0) fall -= step;
    else if (step > RECOVERY_SHARE * fall) {
      falls.push(fall);
      fall = 0;
    }
  }
  return [...falls, fall].sort((a, b) => b - a);
}

/**
 * How far this floor has come down at least twice. A cache with a lifetime swings like this under irregular traffic,
 * too seldom for its usual fall to show it. A single fall may be a leak that somebody cleared.
 */
export function repeatedFall(history: FloorHistory, level: number): number {
  return Math.max(...LEVELS_TO_SWINGS.map((up) => fallsOf(lowsOf(history.buckets(level + up)))[1] ?? 0));
}

export function withoutLargestJump(points: readonly Point[]): Point[] {
  const jumps = jumpsOf(points);
  const largest = Math.max(...jumps);
  const at = jumps.indexOf(largest);
  return points.map((point, index) => (index > at ? { ...point, value: point.value - largest } : point));
}

/** What each point adds to the memory that is never given back later in the window. */
function lastingJumps(points: readonly Point[]): number[] {
  let kept = Infinity;
  return differences(
    points
      .toReversed()
      .map(({ value }) => (kept = Math.min(kept, value)))
      .reverse(),
  );
}

/**
 * What the floor gains if its largest few jumps are loads, and it grew at its usual rate through them.
 * Without this, a drift as slight as an investigation's own joins two loads into a ramp.
 */
export function riseBesideLoads(points: readonly Point[], loads: number): number {
  const spans = differences(points.map(({ atMs }) => atMs));
  const steps = lastingJumps(points).map((jump, index) => ({ jump, spanMs: spans[index] ?? 0 }));
  const usualRate = Math.max(0, median(steps.map(({ jump, spanMs }) => jump / spanMs)));
  const excesses = steps
    .map(({ jump, spanMs }) => Math.max(0, jump - usualRate * spanMs))
    .sort((a, b) => b - a);
  return sum(steps.map(({ jump }) => jump)) - sum(excesses.slice(0, loads));
}

/** Whether a handful of jumps makes up the rise. If it is a leak in bursts, a longer window will hold more. */
export function isFewLoads(points: readonly Point[]): boolean {
  const jumps = lastingJumps(points).sort((a, b) => b - a);
  // Seen through few points, any rise is made of few jumps, so at most half of them count as a handful.
  return sum(jumps.slice(0, Math.min(FEW_JUMPS, jumps.length / 2))) > FEW_JUMPS_SHARE * sum(jumps);
}

/** A leak under bursty traffic is a staircase too, but it stands still only while the work does. */
export function isFlatBetweenLoads(buckets: readonly Bucket[]): boolean {
  const measure = measureOfWork(buckets);
  let done = 0;
  const doneAtLows = buckets.flatMap((bucket) => {
    done += bucket[measure];
    return bucket.low ? done : [];
  });
  const [works, jumps] = [differences(doneAtLows), lastingJumps(lowsOf(buckets))];
  const flatRisePerWork = (FLAT_RISE_SHARE * sum(jumps)) / sum(works);
  const flat = jumps.map((jump, index) => jump < flatRisePerWork * (works[index] ?? 0));
  const climbs = flat.filter((isFlat, index) => !isFlat && flat[index - 1] !== false).length;
  return climbs <= FEW_CLIMBS && sum(works.filter((_, index) => flat[index])) > FLAT_WORK_SHARE * sum(works);
}

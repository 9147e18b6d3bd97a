// Ways in which a healthy floor moves, and how to measure each so that it is not taken for a leak.
import { differences, sum, type Point } from '../statistics';
import { lowsOf, type FloorHistory } from './floor-history';

/** The buckets of this many levels up are about as long as a window's segments. */
const LEVELS_TO_SEGMENT = 3;

/** Fewer steps than this say nothing of what is usual. */
const MIN_STEPS = 8;

/** Modules and data that load on first use come in about this many jumps, and then stop. */
const FEW_JUMPS = 4;
const FEW_JUMPS_SHARE = 0.8;

const jumpsOf = (points: readonly Point[]) => differences(points.map(({ value }) => value));

/**
 * How far this floor has been falling from one segment to the next, in the worst quarter of its past.
 * Zero for a floor that only climbs or stands, and for one that was cleared once or twice.
 */
export function usualFall(history: FloorHistory, level: number): number {
  const steps = jumpsOf(lowsOf(history.buckets(level + LEVELS_TO_SEGMENT))).sort((a, b) => a - b);
  return steps.length < MIN_STEPS ? 0 : Math.max(0, -(steps[Math.floor(steps.length / 4)] ?? 0));
}

export function withoutLargestJump(points: readonly Point[]): Point[] {
  const jumps = jumpsOf(points);
  const largest = Math.max(...jumps);
  const at = jumps.indexOf(largest);
  return points.map((point, index) => (index > at ? { ...point, value: point.value - largest } : point));
}

/** Whether a handful of jumps makes up the rise. If it is a leak in bursts, a longer window will hold more. */
export function isFewLoads(points: readonly Point[]): boolean {
  let kept = Infinity;
  const neverGivenBack = points.toReversed().map(({ value }) => -(kept = Math.min(kept, value)));
  const jumps = differences(neverGivenBack).sort((a, b) => b - a);
  // Seen through few points, any rise is made of few jumps, so at most half of them count as a handful.
  return sum(jumps.slice(0, Math.min(FEW_JUMPS, jumps.length / 2))) > FEW_JUMPS_SHARE * sum(jumps);
}

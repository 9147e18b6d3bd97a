// Each test here reads a window by the lows of its segments. A low is memory that never came back in that
// stretch, so garbage, bursts and batches that flush do not move it, and one large load moves it only once.
import { differences, median, robustSlope, scatter, sum, type Point } from '../../model/statistics';
import { lowsOf, MIN_BUCKETS, SEGMENTS, segmentsOf, type Bucket, type FloorHistory } from './floor-history';
import {
  FEW_JUMPS,
  isFewLoads,
  isFlatBetweenLoads,
  repeatedFall,
  riseBesideLoads,
  usualFall,
  withoutLargestJump,
} from './healthy-patterns';
import { loadGrowth } from './traffic';

/** Every step from one segment to the next must be this share of the typical step. */
const MIN_STEP_SHARE = 0.25;

/** A step this many times the typical one is a load that happened beside the leak, and says nothing of its course. */
const OUTSIZED_STEP = 2;

/** A cache that fills slows down. A leak's later steps keep this share of its earlier ones. */
const MIN_LATE_SHARE = 0.6;

/** The rise must be this many times the scatter about the trend, or chance could have lined the lows up. */
const MIN_RISE_OVER_SCATTER = 6;

/** A floor that often falls also rises by as much. A leak's step is this many usual falls: three standard deviations. */
const MIN_STEP_OVER_FALL = 4.5;

/** A floor that swings can climb further than it has been seen to fall, but seldom by this factor. */
const MIN_RISE_OVER_REPEATED_FALL = 2;

/** From this level (37 minutes at the default interval), a rise is also set against the load before its window. */
const FIRST_LEVEL_WITH_LAG = 2;

/** Growth has stopped when it is under this share of what the leak's rate would have added. */
const STOPPED_SHARE = 0.15;

/** Further up than this, a leak that has only just been found is too small a part of the window to show. */
const STOPPED_LEVELS_UP = 2;

/** A first suspicion needs three segments of eight intervals. */
const SUSPICION_SEGMENTS = 3;
const SUSPICION_BUCKETS = 12;

/** Those span about this share of a full window, and need as much of its rise. */
const SUSPICION_SHARE = 0.3;

export interface GrowthCriteria {
  /** The least rise over a window that starts at this floor. */
  minRise(floor: number): number;
  /** Growth in step with the load is excused, up to this factor. */
  maxLoadFactor: number;
}

export interface Growth {
  ratePerMs: number;
  windowMs: number;
  buckets: number;
  /** The floor at the window's start. */
  from: number;
}

function growthOf(segments: Bucket[], lows: Point[], available: number): Growth {
  return {
    ratePerMs: robustSlope(lows),
    windowMs: sum(segments.map((segment) => segment.elapsedMs)),
    buckets: available - (available % segments.length),
    from: lows[0]?.value ?? 0,
  };
}

/** The rise per segment. One segment with no confirmed floor is bridged. */
function stepsOf(segments: Bucket[]): number[] {
  const known = segments.flatMap(({ low }, index) => (low ? [{ index, value: low.value }] : []));
  const gaps = differences(known.map(({ index }) => index));
  return differences(known.map(({ value }) => value)).map((rise, index) => rise / (gaps[index] ?? 1));
}

/** The lowest floor at the very end of a window: in its last half segment, or else its latest. */
function tailOf(buckets: readonly Bucket[]): Point | undefined {
  const tail = segmentsOf(buckets.slice(-Math.ceil(buckets.length / SEGMENTS / 2)), 1)[0];
  return tail?.low ?? lowsOf(buckets).at(-1);
}

/** Most windows are flat, and this tells so for next to nothing. */
function isFlat(buckets: readonly Bucket[], demand: GrowthCriteria): boolean {
  let [least, most] = [Infinity, -Infinity];
  for (const { low } of buckets) {
    if (low && low.value < least) least = low.value;
    if (low && low.value > most) most = low.value;
  }
  return !(most - least >= SUSPICION_SHARE * demand.minRise(least));
}

function rateOf(lows: Point[], steps: number[], typical: number): number {
  if (steps.some((step) => step > OUTSIZED_STEP * typical)) {
    return median(lows.slice(1).map((to, index) => robustSlope([lows[index] ?? to, to])));
  }
  // A leak that began inside the window is faster than the whole window makes it look.
  return robustSlope((steps[0] ?? typical) < typical ? lows.slice(1) : lows);
}

/** A floor that has risen in every segment of the window, is not levelling off, and is rising still. */
export function steadyGrowth(
  history: FloorHistory,
  level: number,
  demand: GrowthCriteria,
): Growth | undefined {
  const buckets = history.buckets(level);
  if (buckets.length < MIN_BUCKETS || isFlat(buckets, demand)) return undefined;
  const segments = segmentsOf(buckets, SEGMENTS);
  const lows = lowsOf(segments);
  const last = segments.at(-1)?.low;
  if (lows.length < SEGMENTS - 1 || !last) return undefined;

  const steps = stepsOf(segments);
  const typical = median(steps);
  if (!(typical > 0) || steps.some((step) => step < MIN_STEP_SHARE * typical)) return undefined;
  const clipped = steps.map((step) => Math.min(step, OUTSIZED_STEP * typical));
  if (sum(clipped.slice(-2)) < MIN_LATE_SHARE * sum(clipped.slice(0, 2))) return undefined;

  const growth = { ...growthOf(segments, lows, buckets.length), ratePerMs: rateOf(lows, steps, typical) };
  const rise = typical * (SEGMENTS - 1);
  const earlierLoad = level >= FIRST_LEVEL_WITH_LAG ? loadGrowth(history.buckets(level + 1)) : 1;
  const loadFactor = Math.min(demand.maxLoadFactor, Math.max(loadGrowth(buckets), earlierLoad));
  const ownRise = Math.max(...segments.map((segment) => segment.ownRise ?? 0));
  const needed = demand.minRise(growth.from) + ownRise;
  if (rise - growth.from * (loadFactor - 1) < needed) return undefined;

  const points = lowsOf(buckets);
  // The finest level has no time to tell a load for every step from a leak in bursts.
  if (riseBesideLoads(points, level > 0 ? FEW_JUMPS : SEGMENTS - 2) < needed) return undefined;
  const smooth = sum(clipped) < sum(steps) ? withoutLargestJump(points) : points;
  if (rise < MIN_RISE_OVER_SCATTER * scatter(smooth, growth.ratePerMs)) return undefined;
  if (typical < MIN_STEP_OVER_FALL * usualFall(history, level)) return undefined;
  if (rise < MIN_RISE_OVER_REPEATED_FALL * repeatedFall(history, level)) return undefined;
  // The finest level has no time to wait for more jumps.
  if (level > 0 && (isFewLoads(smooth) || isFlatBetweenLoads(buckets))) return undefined;

  const tail = tailOf(buckets) ?? last;
  const latest = points.at(-1) ?? last;
  const keepsUp = tail.value - last.value >= MIN_STEP_SHARE * growth.ratePerMs * (tail.atMs - last.atMs);
  return keepsUp && latest.value >= last.value ? growth : undefined;
}

/** A short rise: too little to alert on, enough to start looking. */
export function earlyGrowth(history: readonly Bucket[], demand: GrowthCriteria): Growth | undefined {
  if (history.length < SUSPICION_BUCKETS || isFlat(history, demand)) return undefined;
  const segments = segmentsOf(history.slice(-SUSPICION_BUCKETS), SUSPICION_SEGMENTS);
  const lows = lowsOf(segments);
  if (lows.length < SUSPICION_SEGMENTS) return undefined;
  const growth = growthOf(segments, lows, SUSPICION_BUCKETS);
  const steps = stepsOf(segments);
  const rises = Math.min(...steps) * steps.length >= SUSPICION_SHARE * demand.minRise(growth.from);
  const clear = sum(steps) >= 2 * scatter(lowsOf(history.slice(-SUSPICION_BUCKETS)), growth.ratePerMs);
  return rises && clear && Math.min(...steps) > 0 ? growth : undefined;
}

/**
 * Whether the second half of the window shows next to none of the growth that a leak of this rate would add.
 * Undefined where its floors are under a segment apart: between two collections in a row, any leak is flat.
 */
function isFlatOfLate(buckets: readonly Bucket[], ratePerMs: number): boolean | undefined {
  const half = segmentsOf(buckets, SEGMENTS).slice(2);
  const [from] = lowsOf(half);
  const tail = tailOf(buckets);
  if (!from || !tail) return undefined;
  const spanMs = sum(half.slice(1).map((part) => part.elapsedMs));
  if (tail.atMs - from.atMs < spanMs / (half.length - 1)) return undefined;
  return tail.value - from.value < STOPPED_SHARE * ratePerMs * spanMs;
}

/** Judged at this level or, where collections are too few for it, at the finest one above that has enough. */
export function hasStopped(history: FloorHistory, level: number, ratePerMs: number): boolean {
  for (let up = 0; up <= STOPPED_LEVELS_UP; up++) {
    const flat = isFlatOfLate(history.buckets(level + up), ratePerMs);
    if (flat !== undefined) return flat;
  }
  return false;
}

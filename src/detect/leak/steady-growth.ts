// Decides whether one window shows a leak. The table in docs/concepts/detection.md says what the checks rule out.
import { median, robustSlope, scatter, sum, type Point } from '../../model/statistics';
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
import { growthOf, isFlat, stepsOf, tailOf, type Growth, type GrowthCriteria } from './shapes';
import { trafficGrowth, trafficShares } from './traffic';

/** Every step from one segment to the next must be this share of the typical step. */
const MIN_STEP_SHARE = 0.25;

/** A step this many times the typical one is a load that happened beside the leak, and says nothing of its rate. */
const OUTSIZED_STEP = 2;

/** A cache that fills slows down. A leak's later steps keep this share of its earlier ones. */
const MIN_LATE_SHARE = 0.6;

/** The rise must be this many times the scatter about the trend, or chance could have lined the lows up. */
const MIN_RISE_OVER_SCATTER = 6;

/**
 * A floor that often falls also rises by chance. So a leak's step must be this many times the usual fall, which is
 * about three standard deviations.
 */
const MIN_STEP_OVER_FALL = 4.5;

/** A floor that swings can climb further than it has been seen to fall, but seldom by this factor. */
const MIN_RISE_OVER_REPEATED_FALL = 2;

/** From this level (37 minutes at the default interval), a rise is also set against the traffic before its window. */
const FIRST_LEVEL_WITH_LAG = 2;

/** One window of a floor's history, measured. */
interface Window {
  history: FloorHistory;
  level: number;
  buckets: readonly Bucket[];
  /** The low of the last segment. */
  lastLow: Point;
  /** The rise from each segment to the next. */
  steps: number[];
  typicalStep: number;
  /** What the window adds at its typical step. */
  rise: number;
  /** The least rise that counts as a leak. */
  neededRise: number;
  maxTrafficFactor: number;
  growth: Growth;
}

function rateOf(lows: Point[], steps: number[], typical: number): number {
  if (steps.some((step) => step > OUTSIZED_STEP * typical)) {
    return median(lows.slice(1).map((to, index) => robustSlope([lows[index] ?? to, to])));
  }
  // A leak that began inside the window is faster than the whole window makes it look.
  return robustSlope((steps[0] ?? typical) < typical ? lows.slice(1) : lows);
}

/** The buckets' lows, less the jump of a load that happened beside the leak. */
function pointsWithoutOutsizedStep({ buckets, steps, typicalStep }: Window): Point[] {
  const points = lowsOf(buckets);
  return steps.some((step) => step > OUTSIZED_STEP * typicalStep) ? withoutLargestJump(points) : points;
}

function risesInEverySegment({ steps, typicalStep }: Window): boolean {
  return typicalStep > 0 && steps.every((step) => step >= MIN_STEP_SHARE * typicalStep);
}

function keepsPace(steps: number[], lateShare: number): boolean {
  const clipped = steps.map((step) => Math.min(step, OUTSIZED_STEP * median(steps)));
  return sum(clipped.slice(-2)) >= lateShare * sum(clipped.slice(0, 2));
}

function isNotLevellingOff({ steps }: Window): boolean {
  return keepsPace(steps, MIN_LATE_SHARE);
}

/** A cache fills as requests come, so a lull early in the window hides that it slows down. */
function isNotLevellingOffPerRequest({ buckets, steps }: Window): boolean {
  const shares = trafficShares(buckets);
  if (!shares) return true;
  const atFullTraffic = steps.map((step, index) => step / (shares[index] ?? 1));
  // With less traffic in the window, a cache has slowed down less.
  return keepsPace(atFullTraffic, MIN_LATE_SHARE ** (sum(shares) / shares.length));
}

function isStillRising({ buckets, lastLow, growth }: Window): boolean {
  const tail = tailOf(buckets) ?? lastLow;
  const latest = lowsOf(buckets).at(-1) ?? lastLow;
  const leastRise = MIN_STEP_SHARE * growth.ratePerMs * (tail.atMs - lastLow.atMs);
  return tail.value - lastLow.value >= leastRise && latest.value >= lastLow.value;
}

function isLargeEnough({ rise, neededRise }: Window): boolean {
  return rise >= neededRise;
}

function outgrowsTraffic({
  history,
  level,
  buckets,
  growth,
  rise,
  neededRise,
  maxTrafficFactor,
}: Window): boolean {
  const earlier = level >= FIRST_LEVEL_WITH_LAG ? trafficGrowth(history.buckets(level + 1)) : 1;
  const factor = Math.min(maxTrafficFactor, Math.max(trafficGrowth(buckets), earlier));
  return rise - growth.from * (factor - 1) >= neededRise;
}

function isLargeWithoutItsJumps({ buckets, level, neededRise }: Window): boolean {
  // The shortest window discounts one jump fewer. It is too short to tell a load in every segment from a leak in
  // bursts.
  return riseBesideLoads(lowsOf(buckets), level > 0 ? FEW_JUMPS : SEGMENTS - 2) >= neededRise;
}

function standsOutFromNoise(window: Window): boolean {
  const { history, level, rise, typicalStep, growth } = window;
  return (
    rise >= MIN_RISE_OVER_SCATTER * scatter(pointsWithoutOutsizedStep(window), growth.ratePerMs) &&
    typicalStep >= MIN_STEP_OVER_FALL * usualFall(history, level)
  );
}

function outgrowsEarlierSwings({ history, level, rise }: Window): boolean {
  return rise >= MIN_RISE_OVER_REPEATED_FALL * repeatedFall(history, level);
}

function isNotLazyLoading(window: Window): boolean {
  // The shortest window is exempt, because waiting for more jumps would delay every alert.
  if (window.level === 0) return true;
  return !isFewLoads(pointsWithoutOutsizedStep(window)) && !isFlatBetweenLoads(window.buckets);
}

/** The cheap ones come first. */
const CHECKS = [
  risesInEverySegment,
  isNotLevellingOff,
  isLargeEnough,
  isStillRising,
  isNotLevellingOffPerRequest,
  outgrowsTraffic,
  isLargeWithoutItsJumps,
  standsOutFromNoise,
  outgrowsEarlierSwings,
  isNotLazyLoading,
];

/** Undefined if the window is too short, is flat, or has too few confirmed floors. */
function measureWindow(history: FloorHistory, level: number, criteria: GrowthCriteria): Window | undefined {
  const buckets = history.buckets(level);
  if (buckets.length < MIN_BUCKETS || isFlat(buckets, criteria)) return undefined;
  const segments = segmentsOf(buckets, SEGMENTS);
  const lows = lowsOf(segments);
  const lastLow = segments.at(-1)?.low;
  if (lows.length < SEGMENTS - 1 || !lastLow) return undefined;
  const steps = stepsOf(segments);
  const typicalStep = median(steps);
  const growth = { ...growthOf(segments, lows, buckets.length), ratePerMs: rateOf(lows, steps, typicalStep) };
  return {
    history,
    level,
    buckets,
    lastLow,
    steps,
    typicalStep,
    rise: typicalStep * (SEGMENTS - 1),
    neededRise: criteria.minRise(growth.from),
    maxTrafficFactor: criteria.maxTrafficFactor,
    growth,
  };
}

/** The growth of a floor that has risen in every segment of the window, is not levelling off, and is rising still. */
export function steadyGrowth(
  history: FloorHistory,
  level: number,
  criteria: GrowthCriteria,
): Growth | undefined {
  const window = measureWindow(history, level, criteria);
  return window && CHECKS.every((check) => check(window)) ? window.growth : undefined;
}

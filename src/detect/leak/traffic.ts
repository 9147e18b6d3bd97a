import { differences, sum, type Point } from '../../model/statistics';
import { lowsOf, merge, SEGMENTS, segmentsOf, type Bucket } from './floor-history';

/** Below this the requests are probes and scrapes, and allocation says more about the work being done. */
const MIN_REQUESTS_PER_SECOND = 1;

/** A step of the traffic counts when it is this share of the mean step. */
const MIN_STEP_SHARE = 0.2;

/** Work that grows with a leak allocates more too, so allocation excuses growth only up to this factor. */
const MAX_FACTOR_FROM_ALLOCATION = 2;

/** A lull has under `trafficShare` of the requests. A floor that keeps `keptPaceShare` of its pace there ignores them. */
const LULL = { trafficShare: 0.25, keptPaceShare: 0.75 };

function climbOf(trafficRates: number[]): number {
  // Memory lags the traffic, so a climb still counts when it has just passed its peak.
  const climb = trafficRates.slice(0, trafficRates.lastIndexOf(Math.max(...trafficRates)) + 1);
  const [lowest, peak] = [Math.min(...climb), climb.at(-1) ?? 0];
  const steps = differences(climb.slice(climb.indexOf(lowest)));
  const meanStep = sum(steps) / steps.length;
  if (steps.filter((step) => step > MIN_STEP_SHARE * meanStep).length < SEGMENTS - 2) return 1;
  // A rising floor is lowest at its segment's start, which is half a step before the segment's mean traffic.
  return lowest > meanStep / 2 ? (peak - meanStep / 2) / (lowest - meanStep / 2) : Infinity;
}

/**
 * By what factor the traffic has climbed over these buckets, or 1 if it has not climbed steadily.
 * Memory that is a base plus so much per user cannot grow by a larger factor than the traffic does.
 */
export function trafficGrowth(buckets: readonly Bucket[]): number {
  const measure = measureOfWork(buckets);
  const climb = climbOf(segmentsOf(buckets, SEGMENTS).map((segment) => segment[measure] / segment.elapsedMs));
  return measure === 'requests' ? climb : Math.min(MAX_FACTOR_FROM_ALLOCATION, climb);
}

/** What happened from each of these lows to the next. */
function stretchesBetween(lows: Point[], buckets: readonly Bucket[]) {
  const places = lows.map((low) => buckets.findIndex((bucket) => bucket.low === low));
  return differences(lows.map(({ value }) => value)).map((rise, index) => {
    const { requests, elapsedMs } = buckets.slice(places[index]! + 1, places[index + 1]! + 1).reduce(merge);
    return { rise, elapsedMs, requestsPerMs: requests / elapsedMs };
  });
}

const paceOf = (stretches: { rise: number; elapsedMs: number }[]) =>
  sum(stretches.map(({ rise }) => rise)) / sum(stretches.map(({ elapsedMs }) => elapsedMs));

/**
 * The rate of requests in each step from one segment to the next, as a share of the highest. Undefined if requests
 * cannot be what raises the floor: there are too few, or it rose through a lull too.
 */
export function trafficShares(buckets: readonly Bucket[]): number[] | undefined {
  if (measureOfWork(buckets) !== 'requests') return undefined;
  const steps = stretchesBetween(lowsOf(segmentsOf(buckets, SEGMENTS)), buckets);
  const peak = Math.max(...steps.map(({ requestsPerMs }) => requestsPerMs));
  const lulls = stretchesBetween(lowsOf(buckets), buckets).filter(
    ({ requestsPerMs }) => requestsPerMs < LULL.trafficShare * peak,
  );
  if (peak === 0 || (lulls.length > 0 && paceOf(lulls) >= LULL.keptPaceShare * paceOf(steps)))
    return undefined;
  return steps.map(({ requestsPerMs }) => Math.max(LULL.trafficShare, requestsPerMs / peak));
}

/** What best says how much work was done in these buckets. */
export function measureOfWork(buckets: readonly Bucket[]): 'requests' | 'allocatedBytes' {
  const serves = ({ requests, elapsedMs }: Bucket) => requests * 1000 >= MIN_REQUESTS_PER_SECOND * elapsedMs;
  return segmentsOf(buckets, SEGMENTS).some(serves) ? 'requests' : 'allocatedBytes';
}

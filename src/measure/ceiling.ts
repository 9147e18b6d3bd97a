import { heapLimitsOf, YOUNG_SPACES, type HeapSettings } from './heap-flags';

/** The limits of the old generation. */
export interface HeapBounds {
  ceilingBytes: number;
  /** See `nearlyFullFromBytes`. */
  nearlyFullBytes: number;
}

/**
 * The floor above which any allocation can start a collection. V8 starts marking when half of the remaining room is
 * smaller than a semi-space. We add half a semi-space as a margin.
 */
export function nearlyFullFromBytes(sizeLimitBytes: number, ceilingBytes: number): number {
  const semiSpaceBytes = (sizeLimitBytes - ceilingBytes) / YOUNG_SPACES;
  return Math.max(0, ceilingBytes - 2.5 * semiSpaceBytes);
}

/**
 * The floor at which V8 ends most busy processes: it gives up on collections that run back to back from 80% of the
 * ceiling, or 95% since Node 26, and they do so once the heap is nearly full.
 */
export function giveUpFromBytes(sizeLimitBytes: number, ceilingBytes: number, nodeVersion: string): number {
  const share = parseInt(nodeVersion, 10) >= 26 ? 0.95 : 0.8;
  return Math.max(share * ceilingBytes, nearlyFullFromBytes(sizeLimitBytes, ceilingBytes));
}

/** The largest young generation that we measured without a flag for its size. `--minor-ms` gives it. */
const LARGEST_UNASKED_YOUNG_BYTES = 288 * 2 ** 20;

/**
 * The part of V8's `heap_size_limit` that a leak cannot use. V8 does not tell, so it is worked out from the settings.
 * Those may not be the ones that the process started with, so they are checked against the limit.
 */
export function youngGenerationBytes(sizeLimitBytes: number, settings: HeapSettings): number {
  const expected = heapLimitsOf(settings);
  // The application may have set NODE_OPTIONS for its children.
  const readings = [expected, heapLimitsOf({ ...settings, nodeOptions: '' })];
  const exact = readings.find(({ oldBytes, youngBytes }) => oldBytes + youngBytes === sizeLimitBytes);
  if (exact) return exact.youngBytes;

  // One generation's size was set where we cannot see it, such as in a configuration file or in the flags of a worker's
  // parent. We assume that it was the young one if the rest of the limit is a plausible size for that.
  const restBytes = sizeLimitBytes - expected.oldBytes;
  const isWholeSemiSpaces = Number.isInteger(Math.log2(restBytes / YOUNG_SPACES));
  const unflagged = heapLimitsOf({ ...settings, nodeOptions: '', execArgv: [] });
  const isOldFlagged = expected.oldBytes !== unflagged.oldBytes;
  if (isOldFlagged && restBytes > 0 && (isWholeSemiSpaces || restBytes <= LARGEST_UNASKED_YOUNG_BYTES))
    return restBytes;
  // Where it could be either, the lower ceiling is the safe one.
  const youngBytes = Math.max(expected.youngBytes, isWholeSemiSpaces ? restBytes : 0);
  return youngBytes < sizeLimitBytes ? youngBytes : sizeLimitBytes / 2;
}

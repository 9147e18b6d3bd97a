import { largeObjectsOf, type SpaceSizes } from '../measure/large-objects';
import { sum } from '../model/statistics';

/** All that V8 tells about a heap's contents without walking it. */
export interface HeapShape {
  /** Ordinary objects. A snapshot takes a node and some edges for each. */
  smallBytes: number;
  /** Objects over 128 kB: long strings, which cost next to nothing, or the slots of long arrays and Maps. */
  largeBytes: number;
  /** The most that the longest array of objects is likely to take. */
  longestArrayBytes: number;
}

/** An 8-byte slot for each object, which takes at least 16. An array that repeats its objects can be longer still. */
const SLOT_BYTES_PER_SMALL_BYTE = 1 / 2;

/** `sourceBytes` are large objects that are known to be text. */
export function shapeOf(
  spaces: readonly SpaceSizes[],
  sourceBytes: number,
  maxSlackBytes?: number,
): HeapShape {
  const { totalBytes, likelyLargestBytes } = largeObjectsOf(spaces, maxSlackBytes);
  const smallBytes = sum(spaces.map(({ usedBytes }) => usedBytes)) - totalBytes;
  const largeBytes = Math.max(0, totalBytes - sourceBytes);
  const likelyBytes = Math.max(smallBytes * SLOT_BYTES_PER_SMALL_BYTE, likelyLargestBytes);
  return { smallBytes, largeBytes, longestArrayBytes: Math.min(largeBytes, likelyBytes) };
}

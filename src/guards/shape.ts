import type { HeapSpace } from '../model/sample';

/** All that V8 tells about a heap's contents without walking it. */
export interface HeapShape {
  /** Ordinary objects. A snapshot takes a node and some edges for each. */
  smallBytes: number;
  /** Objects over 128 kB: long strings, which cost next to nothing, or the slots of long arrays and Maps. */
  largeBytes: number;
  /** The most that the longest array of objects is likely to take. */
  longestArrayBytes: number;
}

/** Only x64 is certain to have small pages. Assuming larger ones errs towards a dearer snapshot. */
const PAGE_BYTES = process.arch === 'x64' ? 4096 : process.platform === 'darwin' ? 16_384 : 65_536;

/** Each large object is rounded up to a page, and before Node 24 has a page of header too. That counts them. */
const MAX_SLACK_BYTES = PAGE_BYTES * (parseInt(process.versions.node, 10) < 24 ? 2 : 1) + 512;

/** An 8-byte slot for each object, which takes at least 16. */
const SLOT_BYTES_PER_SMALL_BYTE = 1 / 2;

/** An array that repeats its objects can be longer still. It is allowed this many times the average large object. */
const LONGEST_OVER_AVERAGE = 10;

/** `sourceBytes` are large objects that are known to be text. */
export function shapeOf(
  spaces: readonly Pick<HeapSpace, 'name' | 'usedBytes' | 'sizeBytes'>[],
  sourceBytes: number,
  maxSlackBytes = MAX_SLACK_BYTES,
): HeapShape {
  let [smallBytes, allLargeBytes, slackBytes] = [0, 0, 0];
  for (const { name, usedBytes, sizeBytes } of spaces) {
    if (/^(new_)?large_object/.test(name)) {
      allLargeBytes += usedBytes;
      slackBytes += sizeBytes - usedBytes;
    } else smallBytes += usedBytes;
  }
  const largeBytes = Math.max(0, allLargeBytes - sourceBytes);
  const averageBytes = allLargeBytes / Math.max(1, slackBytes / maxSlackBytes);
  const likelyBytes = Math.max(smallBytes * SLOT_BYTES_PER_SMALL_BYTE, averageBytes * LONGEST_OVER_AVERAGE);
  return { smallBytes, largeBytes, longestArrayBytes: Math.min(largeBytes, likelyBytes) };
}

// Which of the holders that grew during a series of calls are leaks.
import type { HolderFinding } from '../model/suspects';

/** A leak gains as much in the second half of a series as in the first. A cache whose keys repeat gains less and less. */
const MIN_PACE = 0.7;

/** A gain that is less than this share of the holder, and fewer entries than this, is a full cache's last few keys. */
const MIN_GAIN = { share: 0.1, entries: 50 };

/** Queues such as undici's clear each slot as they drain it, and drop the slots only when there are hundreds. */
const DRAINED_QUEUE = { maxSlots: 1024, maxSlotBytes: 16 };

/** Takes a holder's counts at the start, in the middle and at the end of a series. */
export function keepsPace(start: number, middle: number, end: number): boolean {
  const [first, second] = [middle - start, end - middle];
  const isSubstantial = end - start >= MIN_GAIN.share * end;
  // A leak on a rare path comes by chance, so it is allowed two standard deviations.
  const slack = isSubstantial ? 2 * Math.sqrt(Math.max(0, first)) : 0;
  return (
    second > 0 && second >= MIN_PACE * first - slack && (isSubstantial || end - start >= MIN_GAIN.entries)
  );
}

export function isDrainedQueue({ holder, weight }: HolderFinding): boolean {
  const isForeign = holder.file === null || holder.package !== null;
  const isEmpty = weight.heapBytes + weight.externalBytes <= DRAINED_QUEUE.maxSlotBytes;
  return isForeign && holder.type === 'Array' && holder.entries <= DRAINED_QUEUE.maxSlots && isEmpty;
}

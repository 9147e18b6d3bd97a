// Tells a cache that is filling up to its limit from a leak.
import { isWeak, type HolderFinding } from '../../model/suspects';

/** A cache's limit is harmless if reaching it takes at most this share of the room that is left. */
const HARMLESS_ROOM_SHARE = 0.2;

/** Counts are sampled, and a limit on sizes gives a number of entries only roughly. */
const CAPACITY_TOLERANCE = 1.25;

/** It is at most about at the limit that it states. One that is well past it does not keep to it. */
export function isFilling({ capacity, holder }: HolderFinding): boolean {
  return capacity !== undefined && holder.entries <= CAPACITY_TOLERANCE * capacity;
}

/** How much more it takes until it is full. Infinite for what is no filling cache. */
export function bytesUntilFull(finding: HolderFinding): number {
  const { capacity = Infinity, holder, weight, nativeBytesPerEntry = 0 } = finding;
  const bytesPerEntry = weight.heapBytes + weight.externalBytes + nativeBytesPerEntry;
  return isFilling(finding) ? Math.max(0, capacity - holder.entries) * bytesPerEntry : Infinity;
}

/** Native memory cannot be weighed, so a cache of native objects is taken to keep all that is added. */
export function withNativeBytes(finding: HolderFinding, nativeBytesPerSecond: number): HolderFinding {
  return isFilling(finding) && finding.weight.holds.includes('native')
    ? { ...finding, nativeBytesPerEntry: Math.max(0, nativeBytesPerSecond) / finding.entriesPerSecond }
    : finding;
}

/** Whether these holders of the same objects all stop growing well within the room. */
export function stopInTime(holders: readonly HolderFinding[], roomBytes: number): boolean {
  // A weak collection only follows whatever keeps its keys.
  const strong = holders.filter(({ holder }) => !isWeak(holder));
  return strong.length > 0 && strong.every((one) => bytesUntilFull(one) < HARMLESS_ROOM_SHARE * roomBytes);
}

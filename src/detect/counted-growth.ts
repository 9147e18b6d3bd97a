import { sum } from '../model/statistics';
import type { HolderFinding } from '../model/suspects';

/** The kinds of memory that hold garbage until a collection, and that a holder's entries can be weighed in. */
export const COLLECTED_RESOURCES = ['heap', 'external'] as const;
export type CollectedResource = (typeof COLLECTED_RESOURCES)[number];

const bytesPerSecondOf = ({ entriesPerSecond, weight }: HolderFinding) =>
  entriesPerSecond * (weight.heapBytes + weight.externalBytes);

/** A WebAssembly memory grows in ever rarer steps. Between two it is filling, at the rate of those so far. */
export function steppedBytesPerSecond(holders: readonly HolderFinding[]): number {
  return sum(holders.filter(({ holder }) => holder.type === 'WebAssembly.Memory').map(bytesPerSecondOf));
}

/**
 * How much the growing holders have gained from one check to the next. Entries that can be counted are alive,
 * so this confirms growth where a garbage collection would take too long.
 */
export class CountedGrowth {
  /** The rate of the holders of the last check, over all of their counts. */
  bytesPerSecond = { heap: 0, external: 0 };
  /** By the finding's key, for the findings of the last check only. */
  private entries = new Map<number, number>();

  /** In bytes, since the last call. */
  take(holders: readonly HolderFinding[]): Record<CollectedResource, number> {
    const gained = { heap: 0, external: 0 };
    const counted = new Set<number>();
    this.bytesPerSecond = { heap: 0, external: 0 };
    for (const finding of holders.toSorted((a, b) => bytesPerSecondOf(b) - bytesPerSecondOf(a))) {
      const { key, holder, weight, overlaps, entriesPerSecond } = finding;
      if (overlaps.some((other) => counted.has(other))) continue;
      counted.add(key);
      const added = holder.entries - (this.entries.get(key) ?? holder.entries);
      gained.heap += added * weight.heapBytes;
      gained.external += added * weight.externalBytes;
      this.bytesPerSecond.heap += entriesPerSecond * weight.heapBytes;
      this.bytesPerSecond.external += entriesPerSecond * weight.externalBytes;
    }
    this.entries = new Map(holders.map(({ key, holder }) => [key, holder.entries]));
    return gained;
  }
}

import { differences, sum } from '../../model/statistics';
import { nearlyFullAtBytes } from '../ceiling';
import type { Generations } from './generations';

/**
 * V8 ends a process whose collections run back to back from this share of the ceiling. Node 26 waits until 95%, but
 * there too a search would keep the collections coming, and make the pressure critical by itself.
 */
export const GIVE_UP_SHARE = 0.8;

/** A search's records and compiled code take less than this. */
const SEARCH_BYTES = 10e6;

/** This many major collections in this time leave the application little of it. */
const RUN = { collections: 3, withinMs: 4000 };

/** A floor that rises by this share of the ceiling in that time will kill the process anyway, and needs a name. */
const FATAL_RISE_SHARE = 0.015;
const FATAL_REMEMBERED_MS = 1000;

/** Such runs let up and return. */
const REMEMBERED_MS = 10_000;

/** Tells when V8 is so close to giving up on a level heap that a search's memory or garbage could decide it. */
export class GiveUpWatch {
  private recent: { atMs: number; floorBytes: number }[] = [];
  private runUntilMs = -Infinity;
  private fatalUntilMs = -Infinity;

  /** Takes in what a major collection has left. */
  add(floorBytes: number, ceilingBytes: number, atMs: number): void {
    this.recent = [...this.recent.filter((one) => atMs - one.atMs <= RUN.withinMs), { atMs, floorBytes }];
    const rises = differences(this.recent.map((one) => one.floorBytes));
    // One step is a load.
    const isFatal = rises.length > 1 && sum(rises) - Math.max(...rises) > FATAL_RISE_SHARE * ceilingBytes;
    this.fatalUntilMs = isFatal && rises.at(-1)! > 0 ? atMs + FATAL_REMEMBERED_MS : -Infinity;
    if (this.recent.length >= RUN.collections) this.runUntilMs = atMs + REMEMBERED_MS;
  }

  isClose(
    heap: Pick<Generations, 'oldBytes' | 'youngCapacityBytes'>,
    ceilingBytes: number,
    nowMs: number,
  ): boolean {
    const floorBytes = Math.min(heap.oldBytes, this.recent.at(-1)?.floorBytes ?? Infinity);
    if (nowMs < this.fatalUntilMs || floorBytes + SEARCH_BYTES < GIVE_UP_SHARE * ceilingBytes) return false;
    // With no room for the young generation, any garbage starts the next collection.
    return (
      nowMs < this.runUntilMs || heap.oldBytes >= nearlyFullAtBytes(heap.youngCapacityBytes, ceilingBytes)
    );
  }
}

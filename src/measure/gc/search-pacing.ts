import { nearlyFullAtBytes } from '../ceiling';
import { MAX_OWN_GROWTH_BYTES, type Generations } from './generations';

/** The search works for this long, and then leaves V8 time enough that its collections do not count as ineffective. */
const TURN = { workMs: 200, waitMs: 2500 };

/** A slice this long has met a collection, and ends its turn. On a starved processor, collections and waits are longer. */
const COLLECTION = { minSliceMs: 50, waitFactor: 8, maxWaitMs: 20_000 };

/** While the application makes the heap grow, collections run anyway, and the name is needed soon. */
const APPLICATION_GROWTH = { bytes: MAX_OWN_GROWTH_BYTES, unpacedMs: 5000 };

/** A call this long after the last slice comes from a new search. */
const NEW_SEARCH_AFTER_MS = 30_000;

/**
 * Paces the search for a culprit in a nearly full heap. There its garbage would start one collection after
 * another, and V8 would end a process that was idle.
 */
export class SearchPacing {
  private lowestOldBytes = Infinity;
  private lastCallMs = -Infinity;
  private waiting = false;
  private isPacedTurn = false;
  private workUntilMs = -Infinity;
  private waitUntilMs = -Infinity;

  /** How long the next slice must wait. 0 if it may run. */
  waitMs(
    heap: Pick<Generations, 'oldBytes' | 'youngCapacityBytes'>,
    ceilingBytes: number,
    nowMs: number,
  ): number {
    if (!this.waiting && nowMs - this.lastCallMs > NEW_SEARCH_AFTER_MS) {
      this.lowestOldBytes = Infinity;
      // It begins with a wait, so as not to add to the collections that filled the heap.
      this.startTurn(nowMs, 0);
    }
    this.lastCallMs = nowMs;
    this.lowestOldBytes = Math.min(this.lowestOldBytes, heap.oldBytes);
    if (heap.oldBytes - this.lowestOldBytes > APPLICATION_GROWTH.bytes) {
      this.lowestOldBytes = heap.oldBytes;
      this.startTurn(nowMs, APPLICATION_GROWTH.unpacedMs);
    }
    // V8 shrinks the young generation of an idle process after some seconds, which ends the danger.
    const nearlyFull = heap.oldBytes >= nearlyFullAtBytes(heap.youngCapacityBytes, ceilingBytes);
    if (nearlyFull && nowMs >= this.waitUntilMs) this.startTurn(nowMs, TURN.workMs);
    this.waiting = nearlyFull && nowMs >= this.workUntilMs;
    return this.waiting ? this.waitUntilMs - nowMs : 0;
  }

  /** Told how long each slice has held the thread. */
  afterSlice(durationMs: number, nowMs: number): void {
    if (!this.isPacedTurn || nowMs - durationMs > this.workUntilMs || durationMs < COLLECTION.minSliceMs)
      return;
    this.workUntilMs = nowMs;
    this.waitUntilMs =
      nowMs + Math.min(COLLECTION.maxWaitMs, Math.max(TURN.waitMs, COLLECTION.waitFactor * durationMs));
  }

  private startTurn(nowMs: number, workMs: number): void {
    this.isPacedTurn = workMs === TURN.workMs;
    this.workUntilMs = nowMs + workMs;
    this.waitUntilMs = this.workUntilMs + TURN.waitMs;
  }
}

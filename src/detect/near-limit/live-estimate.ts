import type { Point } from '../../model/statistics';

/** Each collection leaves this share of the memory of how much garbage there can be. */
const GARBAGE_DECAY = 0.9;

/** A collection corrects the holders' weights by at most this factor, and only after more counted growth than the young generation holds. */
const CALIBRATION = { maxFactor: 4, minBytes: 100e6 };

/** Puts right the amounts that were counted from `sinceMs` on, now that a collection has shown their error. */
export interface Correction {
  sinceMs: number;
  apply: (bytes: number) => number;
}

/** What is alive in the heap, or in Buffers, between two garbage collections. */
export class LiveEstimate {
  /** What the latest collection left, and what the growing holders have gained since. */
  confirmed: Point;
  /** What the latest collection left. */
  collected: Point;
  /** The most garbage that collections have lately found. */
  usualGarbageBytes = 0;
  private peakUsedBytes: number;
  /** What was in use at the first count since that collection, and `confirmed` after that count. */
  private firstCount: { used: Point; confirmedBytes: number } | undefined;
  /** The growth that collections have found, for each byte that was counted. */
  private weightFactor = 1;

  constructor(used: Point) {
    this.confirmed = this.collected = used;
    this.peakUsedBytes = used.value;
  }

  /** Includes whatever is in use beyond the usual garbage. It falls only at a collection. */
  get probableBytes(): number {
    return Math.max(this.confirmed.value, this.peakUsedBytes - this.usualGarbageBytes);
  }

  /** `collection` is what the latest one left, whether or not that is news. */
  update(used: Point, collection: Point | undefined, countedBytes: number): Correction | undefined {
    let correction;
    if (collection && collection.atMs > this.collected.atMs) {
      const garbageBytes = this.peakUsedBytes - Math.max(this.collected.value, collection.value);
      this.usualGarbageBytes = Math.max(GARBAGE_DECAY * this.usualGarbageBytes, garbageBytes);
      correction = this.calibrate(collection, Math.max(0, garbageBytes));
      this.restartFrom(collection);
    } else if (collection?.atMs === this.collected.atMs && collection.value < this.collected.value) {
      // Dead Buffers are freed a little after the collection.
      this.restartFrom(collection);
    } else if (countedBytes !== 0 || used.value < this.confirmed.value) this.count(used, countedBytes);
    this.peakUsedBytes = Math.max(this.peakUsedBytes, used.value);
    return correction;
  }

  private restartFrom(collection: Point): void {
    this.confirmed = this.collected = collection;
    this.peakUsedBytes = 0;
    this.firstCount = undefined;
  }

  private count(used: Point, countedBytes: number): void {
    // Weights are estimates, and no more can be alive than is in use.
    const value = Math.min(used.value, this.confirmed.value + this.weightFactor * countedBytes);
    this.confirmed = { atMs: used.atMs, value };
    if (countedBytes > 0) this.firstCount ??= { used, confirmedBytes: value };
  }

  private calibrate(collection: Point, garbageBytes: number): Correction | undefined {
    const { firstCount, confirmed, collected } = this;
    if (!firstCount) return undefined;
    const { used } = firstCount;
    const countedBytes = confirmed.value - firstCount.confirmedBytes;
    // Garbage is taken to have piled up evenly.
    const garbageThen = (garbageBytes * (used.atMs - collected.atMs)) / (collection.atMs - collected.atMs);
    const grownBytes = collection.value - Math.max(collected.value, used.value - garbageThen);
    const { maxFactor, minBytes } = CALIBRATION;
    const measured =
      countedBytes >= minBytes ? (this.weightFactor * grownBytes) / countedBytes : this.weightFactor;
    const weightFactor = Math.min(maxFactor, Math.max(1 / maxFactor, measured));
    const scale = weightFactor / this.weightFactor;
    this.weightFactor = weightFactor;
    return { sinceMs: used.atMs, apply: (bytes) => collection.value - scale * (confirmed.value - bytes) };
  }
}

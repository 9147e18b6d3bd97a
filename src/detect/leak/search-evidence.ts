// A floor is read every few intervals, and while a search runs it includes the search's own memory, which is only
// estimated. So a window can still show a rise that has just ended, as when a cache is full. The search's counts are
// exact and taken each interval, and they decide whether the rise goes on.
import { sum, type Point } from '../../model/statistics';
import { STOPPED_SHARE } from './shapes';

/** Growth goes on if it shows in this many of the latest intervals. A floor is confirmed only every fourth. */
const RECENT_INTERVALS = { floor: 6, counts: 3 };

/**
 * Holders that grow at these shares of the floor's rate explain it, or show that it has stopped. Their weights are
 * estimates, and the search's own memory can double the rate of a cache that has just filled.
 */
const DECIDING_SHARE = { growing: 0.5, stopped: 0.25 };

/** A floor that has lately risen at under this share of its rate may be levelling off. */
const MIN_PACE_SHARE = 0.5;

/** In production bundles the search took up to this share more than its estimate. */
const MAX_UNDERESTIMATE = 0.75;

/** What the search says of one interval. */
export interface SearchedInterval {
  elapsedMs: number;
  /** What the growing holders gained in it. */
  gainedBytes: number;
  /** Their rate over all of their counts. */
  holderBytesPerMs: number;
  /** The estimate of the search's own memory, which has been subtracted from `low`. */
  searchBytes: number;
  /** The floor, if a collection has confirmed it. */
  low: Point | undefined;
}

/** The latest intervals of one floor, as the search saw them. */
export class SearchEvidence {
  private readonly intervals: SearchedInterval[] = [];
  /** The latest confirmed floors, back to the first that is older than the recent intervals. */
  private readonly lows: (Point & { searchBytes: number })[] = [];

  add(interval: SearchedInterval): void {
    if (this.intervals.push(interval) > RECENT_INTERVALS.floor) this.intervals.shift();
    if (!interval.low) return;
    this.lows.push({ ...interval.low, searchBytes: interval.searchBytes });
    const sinceMs = interval.low.atMs - this.recentMs;
    while (this.lows[1] && this.lows[1].atMs <= sinceMs && this.lows.length > 2) this.lows.shift();
  }

  /** What the counts say of a rise at this rate. */
  counts(ratePerMs: number): 'growing' | 'stopped' | 'undecided' | 'unexplained' {
    const holderBytesPerMs = this.intervals.at(-1)?.holderBytesPerMs ?? 0;
    if (holderBytesPerMs < DECIDING_SHARE.stopped * ratePerMs) return 'unexplained';
    // A holder that has only just been found has no gain yet, so only the intervals since then count.
    const counted = this.intervals
      .filter((_, index) => this.intervals[index - 1]?.holderBytesPerMs)
      .slice(-RECENT_INTERVALS.counts);
    const expectedBytes = holderBytesPerMs * sum(counted.map(({ elapsedMs }) => elapsedMs));
    const gainedBytes = sum(counted.map((interval) => interval.gainedBytes));
    if (gainedBytes < STOPPED_SHARE * expectedBytes) return 'stopped';
    if (holderBytesPerMs >= DECIDING_SHARE.growing * ratePerMs) return 'growing';
    // Nothing is counted while a holder is being named, so its first gains may be old ones.
    return this.intervals.every((interval) => interval.holderBytesPerMs > 0) ? 'unexplained' : 'undecided';
  }

  /** Whether the floor has lately kept its pace, and risen by more than the search can have added unseen. */
  outgrowsSearch(ratePerMs: number): boolean {
    const [from, to] = [this.lows[0], this.lows.at(-1)];
    if (!from || !to) return true;
    const [risenBytes, expectedBytes] = [to.value - from.value, ratePerMs * (to.atMs - from.atMs)];
    const unseenBytes = MAX_UNDERESTIMATE * Math.max(0, to.searchBytes - from.searchBytes);
    return (
      risenBytes >= MIN_PACE_SHARE * expectedBytes &&
      risenBytes - unseenBytes >= STOPPED_SHARE * expectedBytes
    );
  }

  private get recentMs(): number {
    return sum(this.intervals.map(({ elapsedMs }) => elapsedMs));
  }
}

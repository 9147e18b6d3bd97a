/** A climb was given back when this share of it is gone. */
const RELEASED_SHARE = 0.7;

/** Cycles are not all alike, so one may pass the earlier peaks by this share of their height. */
const PEAK_MARGIN = 0.25;

/** A cycle is forgotten when it has not come round for this many of its periods. */
const PERIODS_REMEMBERED = 4;

/**
 * A batch that fills for longer than a window cannot be told from a leak until it flushes.
 * Once is a leak that somebody cleared. Twice is a cycle, and its next climbs are expected.
 */
export class CycleMemory {
  private climb: { from: number; peak: number } | undefined;
  private lastRelease: { atMs: number; peak: number } | undefined;
  private expected: { upTo: number; untilMs: number } | undefined;

  /** Notes that an alert-worthy climb from this floor is under way. */
  climbing(from: number): void {
    this.climb ??= { from, peak: from };
  }

  /** Follows the floor, and returns whether it has just given the climb back. */
  follow(floor: number, atMs: number): boolean {
    if (!this.climb) return false;
    const { from } = this.climb;
    const peak = (this.climb.peak = Math.max(this.climb.peak, floor));
    if (peak === from || peak - floor < RELEASED_SHARE * (peak - from)) return false;
    if (this.lastRelease) {
      this.expected = {
        upTo: Math.max(peak, this.lastRelease.peak) + PEAK_MARGIN * (peak - floor),
        untilMs: atMs + PERIODS_REMEMBERED * (atMs - this.lastRelease.atMs),
      };
    }
    this.lastRelease = { atMs, peak };
    this.climb = undefined;
    return true;
  }

  expects(floor: number, atMs: number): boolean {
    return this.expected !== undefined && floor <= this.expected.upTo && atMs <= this.expected.untilMs;
  }
}

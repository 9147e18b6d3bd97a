/** V8 counts a collection as ineffective from 60%, in marking and pause. The time since marking began is never less. */
const BUSY_SHARE = 0.5;

/** V8 shrinks an idle heap with up to three collections in quick succession, of which the first follows a long calm. */
const IN_A_ROW = 3;

/** A storm that lets up often returns, so its alert does not ease at once. */
const INTERVALS_REMEMBERED = 3;

/**
 * Notices major collections that run back to back. From 80% of the ceiling, V8 ends the process after
 * four of those ("Ineffective mark-compacts"), though there is room left. Node 26 waits until 95%.
 */
export class Storm {
  private markingSinceMs: number | undefined;
  private lastEndMs = -Infinity;
  private inARow = 0;
  private intervalsLeft = 0;
  private stormFloorBytes = 0;

  markingBegan(atMs: number): void {
    this.markingSinceMs ??= atMs;
  }

  /** A major collection paused from `startMs` to `endMs`. One that was asked for, as by a snapshot, is no sign of need. */
  collected(startMs: number, endMs: number, askedFor: boolean): void {
    const busyMs = endMs - (this.markingSinceMs ?? startMs);
    if (!askedFor) this.inARow = busyMs >= BUSY_SHARE * (endMs - this.lastEndMs) ? this.inARow + 1 : 0;
    [this.markingSinceMs, this.lastEndMs] = [undefined, endMs];
  }

  /** What the latest collection left. */
  left(floorBytes: number): void {
    if (this.inARow < IN_A_ROW) return;
    this.stormFloorBytes = floorBytes;
    this.intervalsLeft = INTERVALS_REMEMBERED;
  }

  endInterval(): void {
    if (this.intervalsLeft > 0 && --this.intervalsLeft === 0) this.inARow = 0;
  }

  /** The floor in a recent storm, or the present one if that is lower. Undefined without a storm. */
  floorBytes(presentBytes: number): number | undefined {
    return this.intervalsLeft > 0 ? Math.min(this.stormFloorBytes, presentBytes) : undefined;
  }
}

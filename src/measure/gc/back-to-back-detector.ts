/** V8 counts a collection as ineffective from 60%, in marking and pause. The time since marking began is never less. */
const BUSY_SHARE = 0.5;

/** V8 shrinks an idle heap with up to three collections in quick succession, of which the first follows a long calm. */
const IN_A_ROW = 3;

/** A storm that lets up often returns, so its alert does not ease at once. */
const INTERVALS_REMEMBERED = 3;

/** A floor that rose by less than this share of the ceiling is level. */
const LEVEL_SHARE = 0.002;

/** A rest lasts for this many collections, so that a storm has time to die down or to show that it goes on. */
const REST = { collections: 10, leastMs: 1000, mostMs: 5000 };

/**
 * Notices major collections that run back to back. From 80% of the ceiling, V8 ends the process after
 * four of those ("Ineffective mark-compacts"), though there is room left. Node 26 waits until 95%.
 * Listening can itself keep a storm going, so one in a level, cramped heap counts only if it lasts through a rest.
 */
export class BackToBackGcDetector {
  private markingSinceMs: number | undefined;
  private lastEndMs = -Infinity;
  private inARow = 0;
  private intervalsLeft = 0;
  private stormFloorBytes = 0;
  private lastFloorBytes = 0;
  /** From the start of marking to the end of the latest collection, if listening can have started it. */
  private cycleMs = 0;
  private restDue = false;

  constructor(private readonly bounds: { ceilingBytes: number; crampedBytes: number }) {}

  markingBegan(atMs: number): void {
    this.markingSinceMs ??= atMs;
  }

  /** A major collection paused from `startMs` to `endMs`. One that was asked for, as by a snapshot, is no sign of need. */
  collected(startMs: number, endMs: number, askedFor: boolean): void {
    const busyMs = endMs - (this.markingSinceMs ?? startMs);
    if (!askedFor) this.inARow = busyMs >= BUSY_SHARE * (endMs - this.lastEndMs) ? this.inARow + 1 : 0;
    this.cycleMs = askedFor || this.markingSinceMs === undefined ? 0 : busyMs;
    [this.markingSinceMs, this.lastEndMs] = [undefined, endMs];
  }

  /** What the latest collection left. */
  left(floorBytes: number): void {
    const level = floorBytes - this.lastFloorBytes < LEVEL_SHARE * this.bounds.ceilingBytes;
    const cramped = floorBytes >= this.bounds.crampedBytes;
    this.lastFloorBytes = floorBytes;
    this.restDue = this.inARow > 0 && this.cycleMs > 0 && level && cramped;
    if (this.inARow < IN_A_ROW) return;
    this.stormFloorBytes = floorBytes;
    this.intervalsLeft = INTERVALS_REMEMBERED;
  }

  /** For how long to stop listening, if the latest collection calls for that. */
  takeRest(): number | undefined {
    const { restDue } = this;
    this.restDue = false;
    return restDue ? this.restMs() : undefined;
  }

  /** The rest is over, and there were so many major collections in it. The first was ours. */
  rested(majors: number): void {
    const wentOn = majors > IN_A_ROW && majors * this.cycleMs >= BUSY_SHARE * this.restMs();
    this.inARow = wentOn ? IN_A_ROW : 0;
    [this.markingSinceMs, this.lastEndMs, this.cycleMs] = [undefined, -Infinity, 0];
  }

  private restMs(): number {
    return Math.min(REST.mostMs, Math.max(REST.leastMs, REST.collections * this.cycleMs));
  }

  endInterval(): void {
    if (this.intervalsLeft > 0 && --this.intervalsLeft === 0) this.inARow = 0;
  }

  /** The floor in a recent storm, or the present one if that is lower. Undefined without a storm. */
  floorBytes(presentBytes: number): number | undefined {
    return this.intervalsLeft > 0 ? Math.min(this.stormFloorBytes, presentBytes) : undefined;
  }
}

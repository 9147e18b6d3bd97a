import type { HeapBounds } from '../ceiling';
import type { Collection } from './observer';

/**
 * A collection is back to back if it fills this share of the time since the last one. V8 calls one ineffective when
 * marking and pause take 60%. We measure from the start of marking, which never gives less than V8's figure.
 */
const BUSY_SHARE = 0.5;

/**
 * This many in a row raise the alarm. V8 shrinks an idle heap with up to three quick collections, but the first of
 * those follows a long calm and does not count.
 */
const IN_A_ROW = 3;

/** Back-to-back collections often come back after a break, so we remember them for this many intervals. */
const INTERVALS_REMEMBERED = 3;

/**
 * A floor is level if it rose by less than our own garbage could explain: `bytes`, clamped to these shares of the
 * ceiling.
 */
const LEVEL = { bytes: 1e6, minShare: 0.002, maxShare: 0.008 };

/** After the application has been seen to be busy, we attribute collections to it for this long. */
const BLAME_APPLICATION_MS = 10_000;

/**
 * A floor that has risen by this share of the ceiling each second, for this long, shows a busy application. The
 * collections then leave it so little time that one of them may find the floor level, seconds before its death.
 */
const FAST_RISE = { sharePerSecond: 0.02, lastingMs: 4000 };

/**
 * In a nearly full heap, each of our timers waits for this many collections' time. We have half a dozen, and each turn
 * of one starts two or three collections. Near V8's 80% that could end the process. It also denies V8 the calm in which
 * it shrinks the young generation, after which the heap is no longer nearly full. Further from the end it only wastes
 * processor time, so we rest less, and only after collections have followed each other.
 */
const REST = {
  nearEnd: { fromShare: 0.75, collections: 100 },
  below: { rememberedMs: 30_000, collections: 20 },
  mostMs: 5000,
};

/**
 * Notices major collections that run back to back. From 80% of the ceiling, V8 ends the process after
 * four of those ("Ineffective mark-compacts"), though there is room left. Node 26 waits until 95%.
 * Our own observer can cause them in a nearly full heap, so there they count only if the application is at work.
 */
export class BackToBackGcDetector {
  /** How long the latest major collection took, marking included. */
  lastCollectionMs = 0;
  private markingSinceMs: number | undefined;
  /** Undefined after a pause of the observer, when the time since the last collection is unknown. */
  private lastEndMs: number | undefined = -Infinity;
  private inARow = 0;
  private intervalsLeft = 0;
  private backToBackFloorBytes = 0;
  private lastFloorBytes = 0;
  private lastFloorAtMs = -Infinity;
  private fastRiseSinceMs = 0;
  /** A scavenge shows that the application allocates: we never fill the young generation between two collections. */
  private scavenged = false;
  private observerMayHaveStarted = false;
  private blameApplicationUntilMs = -Infinity;
  private crowdedUntilMs = -Infinity;
  /** Collections have lately followed each other. */
  private wasCrowded = false;

  constructor(private readonly bounds: HeapBounds) {}

  /** Takes in each pause of the garbage collector, in order. */
  add({ kind, startMs, pauseMs, forced }: Collection): void {
    if (kind === 'minor' && !forced) this.scavenged = true;
    if (kind === 'incremental') this.markingSinceMs ??= startMs;
    if (kind !== 'major') return;
    const endMs = startMs + pauseMs;
    const busyMs = endMs - (this.markingSinceMs ?? startMs);
    this.lastCollectionMs = busyMs;
    if (!forced && this.lastEndMs !== undefined)
      this.inARow = busyMs >= BUSY_SHARE * (endMs - this.lastEndMs) ? this.inARow + 1 : 0;
    if (this.inARow > 0) this.crowdedUntilMs = endMs + REST.below.rememberedMs;
    this.wasCrowded = endMs < this.crowdedUntilMs;
    const applicationAtWork = this.scavenged || endMs < this.blameApplicationUntilMs;
    this.observerMayHaveStarted =
      this.inARow > 0 && !forced && this.markingSinceMs !== undefined && !applicationAtWork;
    this.markingSinceMs = undefined;
    this.lastEndMs = endMs;
    this.scavenged = false;
  }

  /** Takes the floor that the latest major collection left, and returns whether the GC observer should pause. */
  addFloor(floorBytes: number): 'listen' | 'pause' {
    const riseShare = (floorBytes - this.lastFloorBytes) / this.bounds.ceilingBytes;
    const waverShare = Math.min(LEVEL.maxShare, LEVEL.bytes / this.bounds.ceilingBytes);
    const level = riseShare < Math.max(LEVEL.minShare, waverShare);
    this.lastFloorBytes = floorBytes;
    this.followRise(riseShare, this.lastEndMs ?? 0);
    if (this.observerMayHaveStarted && level && floorBytes >= this.bounds.nearlyFullBytes) return 'pause';
    if (this.inARow < IN_A_ROW) return 'listen';
    this.backToBackFloorBytes = floorBytes;
    this.intervalsLeft = INTERVALS_REMEMBERED;
    // The alarm is raised. Whoever started these collections, our observer must not add the ones at which V8 gives up.
    return this.isNearEnd ? 'pause' : 'listen';
  }

  private followRise(riseShare: number, atMs: number): void {
    const seconds = (atMs - this.lastFloorAtMs) / 1000;
    this.lastFloorAtMs = atMs;
    if (riseShare < FAST_RISE.sharePerSecond * seconds) this.fastRiseSinceMs = atMs;
    else if (atMs - this.fastRiseSinceMs >= FAST_RISE.lastingMs)
      this.blameApplicationUntilMs = atMs + BLAME_APPLICATION_MS;
  }

  /** The observer listens again. If the application was busy without it, one more collection in a row is enough. */
  resumed(applicationBusy: boolean, nowMs: number): void {
    this.inARow = applicationBusy ? IN_A_ROW - 1 : 0;
    if (applicationBusy) this.blameApplicationUntilMs = nowMs + BLAME_APPLICATION_MS;
    this.markingSinceMs = this.lastEndMs = undefined;
  }

  /** How far apart our own work must be. In a nearly full heap, whatever it allocates can start a collection. */
  get restMs(): number {
    if (this.lastFloorBytes < this.bounds.nearlyFullBytes || !(this.isNearEnd || this.wasCrowded)) return 0;
    const { collections } = this.isNearEnd ? REST.nearEnd : REST.below;
    return Math.min(REST.mostMs, collections * this.lastCollectionMs);
  }

  private get isNearEnd(): boolean {
    return this.lastFloorBytes >= REST.nearEnd.fromShare * this.bounds.ceilingBytes;
  }

  endInterval(): void {
    if (this.intervalsLeft > 0 && --this.intervalsLeft === 0) this.inARow = 0;
  }

  /** The floor at which collections lately ran back to back, or the present one if that is lower. */
  floorBytes(presentBytes: number): number | undefined {
    return this.intervalsLeft > 0 ? Math.min(this.backToBackFloorBytes, presentBytes) : undefined;
  }
}

import type { GcEvent, Lows, MajorCollection, Sample } from '../../model/sample';
import { CoreShare } from '../cpu-time';
import { LoopUtilization } from '../event-loop';
import { externalBytesOf, heapBounds } from '../reading';
import { BackToBackGcDetector } from './back-to-back-detector';
import { beforeConcurrentCollection } from './concurrent-collection';
import { allocatedBetween, readGenerations } from './generations';
import { LiveHeapEstimator } from './live-heap-estimator';
import { GcObserver, type Collection, type CollectionBatch } from './observer';
import { ObserverPause } from './observer-pause';

/**
 * We hear of a collection only when the event loop turns. After more scavenges than this, the reading holds garbage
 * again.
 */
const MAX_SCAVENGES_AFTER_MAJOR = 2;

/** A single late reading may be mostly garbage, so it raises the floor to at most this share of the ceiling. */
const MAX_UNCONFIRMED_SHARE = 0.5;

/** After this many intervals with no collection at all, a leak could be hiding in the young generation. */
const INTERVALS_BEFORE_YOUNG_COUNTS = 10;

/** Dead Buffers are freed on another thread after a collection, so external memory is read again after these waits. */
const SWEEP_WAITS_MS = [3, 12, 45];

/** A busy server scavenges dozens of times a second. While the heap is far from full, one reading serves for many. */
const HOLD_SCAVENGES = { ms: 1000, belowShare: 0.25 };

/** What is known of the live heap after a collection. */
export type LiveHeap = Pick<Sample, 'heapFloorBytes' | 'heapEstimatedLiveBytes' | 'heapBackToBackFloorBytes'>;

/** The garbage collector's work in one interval. */
interface GcInterval extends LiveHeap {
  majorCount: number;
  minorCount: number;
  pauseMs: number;
  allocatedBytes: number;
  lows: Lows;
}

/** Hears of collections as they happen. */
export interface GcListener {
  /** Wraps our callback, so that it is timed and cannot throw into Node. */
  run(work: () => void): void;
  onGc(event: GcEvent): void;
  /** Called after collections. In a heap far from full, after scavenges only about once a second. */
  onLive(heap: LiveHeap): void;
}

function emptyInterval(): Omit<GcInterval, keyof LiveHeap> {
  const lows = { collected: false, heapBytes: Infinity, externalBytes: Infinity };
  return { majorCount: 0, minorCount: 0, pauseMs: 0, allocatedBytes: 0, lows };
}

const countOf = (collections: Collection[], wanted: Collection['kind']) =>
  collections.filter(({ kind }) => kind === wanted).length;

/** Follows garbage collections, and reads what each leaves behind. It listens from construction until `stop`. */
export class GcWatcher {
  /** What the latest major collection left, if it was read in time. `atMs` is on `performance.now()`. */
  lastCollection: { atMs: number; heapBytes: number; externalBytes: number } | undefined;
  private readonly observer = new GcObserver((batch) => this.listener.run(() => this.report(batch)));
  private readonly bounds = heapBounds();
  private readonly estimator = new LiveHeapEstimator();
  private readonly backToBack = new BackToBackGcDetector(this.bounds);
  private readonly coreShare = new CoreShare();
  private heap = readGenerations();
  /**
   * The heap at the last batch. `heap` is also read when an interval ends, which may be before we hear of a collection.
   */
  private heapAtLastBatch = this.heap;
  private floorBytes = this.heap.oldBytes;
  /** The reading after the last major collection, if we heard of that one too late to trust it. */
  private lateFloorBytes: number | undefined;
  private marking = false;
  private interval = emptyInterval();
  private intervalsWithoutGc = 0;
  private sweepTimer: NodeJS.Timeout | undefined;
  /** Runs while the observer is paused. */
  private pollTimer: NodeJS.Timeout | undefined;

  constructor(private readonly listener: GcListener) {
    this.observer.connect();
    beforeConcurrentCollection.add(this.resumeObserver);
  }

  stop(): void {
    beforeConcurrentCollection.delete(this.resumeObserver);
    this.observer.disconnect();
    clearTimeout(this.sweepTimer);
    clearTimeout(this.pollTimer);
  }

  /** See `BackToBackGcDetector`. */
  get restMs(): number {
    return this.backToBack.restMs;
  }

  /** The heap is so full that the observer is paused, since whatever we allocate can start a collection. */
  get isHeapCrowded(): boolean {
    return this.pollTimer !== undefined;
  }

  /** Ends the interval. */
  take(externalBytes: number): GcInterval {
    const held = this.observer.takeHeld();
    if (held) this.addBatch(held);
    else this.readHeap(0);
    this.noteExternal(externalBytes);
    const interval = this.interval;
    this.interval = emptyInterval();
    // While the observer is paused, collections go unseen.
    const mayHaveCollected = interval.majorCount + interval.minorCount > 0 || this.pollTimer !== undefined;
    this.intervalsWithoutGc = mayHaveCollected ? 0 : this.intervalsWithoutGc + 1;
    if (this.intervalsWithoutGc >= INTERVALS_BEFORE_YOUNG_COUNTS)
      interval.lows.heapBytes = this.heap.usedBytes;
    const live = this.liveHeap();
    this.backToBack.endInterval();
    return { ...interval, ...live };
  }

  private liveHeap(): LiveHeap {
    return {
      heapFloorBytes: this.floorBytes,
      heapEstimatedLiveBytes: this.estimator.liveBytes(this.heap.oldBytes, performance.now()),
      heapBackToBackFloorBytes: this.backToBack.floorBytes(this.floorBytes),
    };
  }

  /** Returns how much has been freed since the last reading. */
  private readHeap(scavenges: number): number {
    const before = this.heap;
    this.heap = readGenerations();
    const allocatedBytes = allocatedBetween(before, this.heap, scavenges);
    this.interval.allocatedBytes += allocatedBytes;
    this.interval.lows.heapBytes = Math.min(this.interval.lows.heapBytes, this.heap.oldBytes);
    this.floorBytes = Math.min(this.floorBytes, this.heap.oldBytes);
    return Math.max(0, before.usedBytes + allocatedBytes - this.heap.usedBytes);
  }

  private report(batch: CollectionBatch): void {
    const hasCollected = this.addBatch(batch);
    const isRoomy = this.heap.oldBytes < HOLD_SCAVENGES.belowShare * this.bounds.ceilingBytes;
    this.observer.holdScavengesUntilMs = isRoomy ? performance.now() + HOLD_SCAVENGES.ms : -Infinity;
    // Last, because a listener may stop the guardian.
    if (hasCollected) this.listener.onLive(this.liveHeap());
  }

  /** Returns whether any collection has ended in it. */
  private addBatch({ startMs, collections, earlier }: CollectionBatch): boolean {
    const minors = earlier.minorCount + countOf(collections, 'minor');
    const majors = earlier.majorCount + countOf(collections, 'major');
    this.interval.minorCount += minors;
    this.interval.majorCount += majors;
    this.interval.pauseMs += earlier.pauseMs;
    const before = this.heap;
    const coreShare = this.coreShare.take();
    // A forced scavenge does not show that the new space was full.
    const forced = collections.filter((one) => one.kind === 'minor' && one.forced).length;
    const freedBytes = minors + majors > 0 ? this.readHeap(minors - forced) : 0;
    // Collections that arrive together share one reading: the scavenges get a new space each, the majors the rest.
    const perMinor = Math.min(
      freedBytes / (minors || 1),
      majors > 0 ? this.heap.youngCapacityBytes : Infinity,
    );
    const perMajor = Math.max(0, (freedBytes - minors * perMinor) / (majors || 1));

    for (const collection of collections) {
      const { kind, pauseMs } = collection;
      this.interval.pauseMs += pauseMs;
      this.backToBack.add(collection);
      const event: GcEvent = { kind, startMs: collection.startMs, pauseMs };
      if (kind === 'minor') event.reclaimedBytes = perMinor;
      if (kind === 'major') {
        event.reclaimedBytes = perMajor;
        event.major = { ...this.describeMajor(collection, startMs), coreShare };
      }
      if (kind === 'incremental' || kind === 'major') this.marking = kind === 'incremental';
      this.listener.onGc(event);
    }
    this.heapAtLastBatch = this.heap;
    if (majors > 0) {
      const sinceMajor = collections.slice(collections.findLastIndex(({ kind }) => kind === 'major') + 1);
      this.noteFloor(before.oldBytes, countOf(sinceMajor, 'minor'));
    }
    return minors + majors > 0;
  }

  /** The heap may have grown for as long as the event loop was blocked, so its size at the time is interpolated. */
  private describeMajor(
    { startMs, pauseMs }: Collection,
    batchStartMs: number,
  ): Omit<MajorCollection, 'coreShare'> {
    const before = this.heapAtLastBatch;
    const share = (startMs + pauseMs - batchStartMs) / (performance.now() - batchStartMs);
    const sizeThen = (key: 'oldBytes' | 'largeBytes') =>
      Math.min(this.heap[key], before[key] + share * (this.heap[key] - before[key]));
    return { incremental: this.marking, oldBytes: sizeThen('oldBytes'), largeBytes: sizeThen('largeBytes') };
  }

  private noteFloor(beforeBytes: number, scavengesSince: number): void {
    const late = scavengesSince > MAX_SCAVENGES_AFTER_MAJOR;
    const earlierLateBytes = this.lateFloorBytes;
    this.lateFloorBytes = late ? this.heap.oldBytes : undefined;
    // A late reading holds garbage, which would pass for survivors.
    if (late) this.estimator.forget();
    else this.estimator.collected(beforeBytes, this.heap.oldBytes, performance.now());
    if (late && earlierLateBytes === undefined) {
      // This reading is too unreliable for a trend, but after a large load it is closer to the truth than the old
      // floor.
      const unconfirmedBytes = Math.min(this.heap.oldBytes, MAX_UNCONFIRMED_SHARE * this.bounds.ceilingBytes);
      this.floorBytes = Math.max(this.floorBytes, unconfirmedBytes);
      return;
    }
    // A process that always blocks for long has only late readings, so we use the lower of the last two.
    this.floorBytes = Math.min(this.heap.oldBytes, (late && earlierLateBytes) || Infinity);

    const { lows } = this.interval;
    // Readings from before the collection are dropped, because they left out what was alive in the young generation.
    lows.heapBytes = Math.min(lows.collected ? lows.heapBytes : Infinity, this.floorBytes);
    lows.collected = true;
    this.lastCollection = { atMs: performance.now(), heapBytes: this.floorBytes, externalBytes: Infinity };
    this.followSweep(0);
    if (this.backToBack.addFloor(this.floorBytes) === 'pause') this.pauseObserver();
  }

  private noteExternal(bytes: number): void {
    for (const low of [this.interval.lows, this.lastCollection])
      if (low) low.externalBytes = Math.min(low.externalBytes, bytes);
  }

  private followSweep(step: number): void {
    this.noteExternal(externalBytesOf(process.memoryUsage()));
    clearTimeout(this.sweepTimer);
    const waitMs = SWEEP_WAITS_MS[step];
    if (waitMs === undefined || this.restMs > 0) return;
    this.sweepTimer = setTimeout(() => this.listener.run(() => this.followSweep(step + 1)), waitMs).unref();
  }

  private pauseObserver(): void {
    this.observer.disconnect();
    clearTimeout(this.sweepTimer);
    const pause = new ObserverPause(this.bounds, this.floorBytes, this.backToBack.lastCollectionMs);
    const utilization = new LoopUtilization();
    const poll = () => {
      const reason = pause.poll(readGenerations(), utilization.take());
      if (reason) this.resumeObserver(reason === 'application-busy');
      else schedule();
    };
    const schedule = () => (this.pollTimer = setTimeout(() => this.listener.run(poll), pause.pollMs).unref());
    schedule();
  }

  private readonly resumeObserver = (applicationBusy = false): void => {
    if (!this.pollTimer) return;
    clearTimeout(this.pollTimer);
    this.pollTimer = undefined;
    this.marking = false;
    this.backToBack.resumed(applicationBusy, performance.now());
    this.observer.connect();
  };
}

import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import type { GcEvent, Lows, Sample } from '../../model/sample';
import { GcFeed, type Collection, type TimedCollection } from './feed';
import { externalBytesOf, heapBounds } from '../reading';
import { BackToBackGcDetector } from './back-to-back-detector';
import { LiveHeapEstimator } from './live-heap-estimator';

/** V8 scavenges when the new space is full or, between tasks, at 80% of it. */
const NEW_SPACE_FILL_AT_SCAVENGE = 0.9;

/** We hear of a collection only when the event loop turns. More scavenges since then, and garbage is back. */
const MAX_SCAVENGES_AFTER_MAJOR = 2;

/** After this many intervals with no collection at all, a leak could be hiding in the young generation. */
const INTERVALS_BEFORE_YOUNG_COUNTS = 10;

/** Dead Buffers are freed on another thread after a collection, so external memory is read again after these waits. */
const SWEEP_WAITS_MS = [3, 12, 45];

/** A share of the ceiling. A fast leak could kill the process within one rest. */
const GROWTH_THAT_ENDS_A_REST = 0.01;

export type LiveHeap = Pick<Sample, 'heapFloorBytes' | 'heapSurgeBytes' | 'heapStormBytes'>;

export interface GcInterval extends LiveHeap {
  majorCount: number;
  minorCount: number;
  pauseMs: number;
  allocatedBytes: number;
  lows: Lows;
}

interface Generations {
  oldBytes: number;
  usedBytes: number;
  /** How much more the new space takes before a scavenge. */
  youngRoomBytes: number;
  youngCapacityBytes: number;
  /** V8's own count of all allocation, from Node 26. */
  allocatedBytes: number | undefined;
}

let countsAllocation = true;

function readGenerations(): Generations {
  const heap = { oldBytes: 0, usedBytes: 0, youngRoomBytes: 0, youngCapacityBytes: 0 };
  for (const {
    space_name: name,
    space_used_size: used,
    space_available_size: free,
  } of getHeapSpaceStatistics()) {
    heap.usedBytes += used;
    if (!name.startsWith('new_')) heap.oldBytes += used;
    if (name !== 'new_space') continue;
    heap.youngCapacityBytes = (used + free) * NEW_SPACE_FILL_AT_SCAVENGE;
    heap.youngRoomBytes = Math.max(0, heap.youngCapacityBytes - used);
  }
  const allocatedBytes = countsAllocation
    ? (getHeapStatistics() as { total_allocated_bytes?: number }).total_allocated_bytes
    : undefined;
  countsAllocation = allocatedBytes !== undefined;
  return { ...heap, allocatedBytes };
}

/**
 * `v8.GCProfiler` would give exact figures, but it buffers kilobytes per collection for as long as the
 * event loop is blocked. So where V8 does not count, each scavenge stands for one filling of the new space.
 */
function allocatedBetween(before: Generations, after: Generations, scavenges: number): number {
  if (after.allocatedBytes !== undefined)
    return Math.max(0, after.allocatedBytes - (before.allocatedBytes ?? 0));
  const filled = scavenges > 0 ? before.youngRoomBytes + (scavenges - 1) * after.youngCapacityBytes : 0;
  return Math.max(filled, after.usedBytes - before.usedBytes);
}

function emptyInterval(): Omit<GcInterval, keyof LiveHeap> {
  const lows = { collected: false, heapBytes: Infinity, externalBytes: Infinity };
  return { majorCount: 0, minorCount: 0, pauseMs: 0, allocatedBytes: 0, lows };
}

export interface GcListener {
  /** Wraps our callback, so that it is timed and cannot throw into Node. */
  run(work: () => void): void;
  onGc(event: GcEvent): void;
  /** Called after each collection. */
  onLive(heap: LiveHeap): void;
}

/** Follows garbage collections, and reads what each leaves behind. */
export class GcWatcher {
  private readonly feed: GcFeed;
  private heap = readGenerations();
  private floorBytes = this.heap.oldBytes;
  /** The reading after the last major collection, if we heard of that one too late to trust it. */
  private lateFloorBytes: number | undefined;
  private readonly surge = new LiveHeapEstimator();
  private readonly bounds = heapBounds();
  private readonly storm = new BackToBackGcDetector(this.bounds);
  private interval = emptyInterval();
  private intervalsWithoutGc = 0;
  /** What the latest major collection left, if it was read in time. `atMs` is on `performance.now()`. */
  lastCollection: { atMs: number; heapBytes: number; externalBytes: number } | undefined;
  private sweepTimer: NodeJS.Timeout | undefined;

  constructor(private readonly listener: GcListener) {
    this.feed = new GcFeed({
      run: (work) => listener.run(work),
      onHeard: (collections) => this.hear(collections),
      onRested: (collections) => this.catchUp(collections),
    });
  }

  stop(): void {
    this.feed.stop();
    clearTimeout(this.sweepTimer);
  }

  /** Ends the interval. */
  take(externalBytes: number): GcInterval {
    this.advance(0);
    this.noteExternal(externalBytes);
    const interval = this.interval;
    this.interval = emptyInterval();
    this.intervalsWithoutGc = interval.majorCount + interval.minorCount > 0 ? 0 : this.intervalsWithoutGc + 1;
    if (this.intervalsWithoutGc >= INTERVALS_BEFORE_YOUNG_COUNTS)
      interval.lows.heapBytes = this.heap.usedBytes;
    const live = this.live();
    this.storm.endInterval();
    return { ...interval, ...live };
  }

  private live(): LiveHeap {
    return {
      heapFloorBytes: this.floorBytes,
      heapSurgeBytes: this.surge.liveBytes(this.heap.oldBytes, performance.now()),
      heapStormBytes: this.storm.floorBytes(this.floorBytes),
    };
  }

  /** Reads the heap, and returns how much has been freed since the last reading. */
  private advance(scavenges: number): number {
    const before = this.heap;
    this.heap = readGenerations();
    const allocatedBytes = allocatedBetween(before, this.heap, scavenges);
    this.interval.allocatedBytes += allocatedBytes;
    this.interval.lows.heapBytes = Math.min(this.interval.lows.heapBytes, this.heap.oldBytes);
    this.floorBytes = Math.min(this.floorBytes, this.heap.oldBytes);
    return Math.max(0, before.usedBytes + allocatedBytes - this.heap.usedBytes);
  }

  private hear(collections: TimedCollection[]): void {
    for (const { kind, startMs, pauseMs, askedFor } of collections) {
      if (kind === 'incremental') this.storm.markingBegan(startMs);
      if (kind === 'major') this.storm.collected(startMs, startMs + pauseMs, askedFor);
    }
    this.count(collections);
    const restMs = this.storm.takeRest();
    if (restMs === undefined) return;
    const wakeBytes = this.heap.oldBytes + GROWTH_THAT_ENDS_A_REST * this.bounds.ceilingBytes;
    this.feed.rest(restMs, () => readGenerations().oldBytes > wakeBytes);
  }

  private catchUp(collections: Collection[]): void {
    this.storm.rested(collections.filter(({ kind }) => kind === 'major').length);
    this.count(collections);
  }

  private count(collections: Collection[]): void {
    const kinds = collections.map(({ kind }) => kind);
    const minors = kinds.filter((kind) => kind === 'minor').length;
    const majors = kinds.filter((kind) => kind === 'major').length;
    this.interval.minorCount += minors;
    this.interval.majorCount += majors;
    const beforeBytes = this.heap.oldBytes;
    const freedBytes = minors + majors > 0 ? this.advance(minors) : 0;
    // Collections that arrive together share one reading: the scavenges get a new space each, the majors the rest.
    const perMinor = Math.min(
      freedBytes / (minors || 1),
      majors > 0 ? this.heap.youngCapacityBytes : Infinity,
    );
    const reclaimed = { minor: perMinor, major: (freedBytes - minors * perMinor) / (majors || 1) };

    for (const { kind, pauseMs } of collections) {
      this.interval.pauseMs += pauseMs;
      const collects = kind === 'minor' || kind === 'major';
      this.listener.onGc(
        collects ? { kind, pauseMs, reclaimedBytes: Math.max(0, reclaimed[kind]) } : { kind, pauseMs },
      );
    }
    if (majors > 0)
      this.noteFloor(
        beforeBytes,
        kinds.slice(kinds.lastIndexOf('major')).filter((kind) => kind === 'minor').length,
      );
    if (minors + majors > 0) this.listener.onLive(this.live());
  }

  private noteFloor(beforeBytes: number, scavengesSince: number): void {
    const late = scavengesSince > MAX_SCAVENGES_AFTER_MAJOR;
    const earlierLateBytes = this.lateFloorBytes;
    this.lateFloorBytes = late ? this.heap.oldBytes : undefined;
    // A late reading holds garbage, which would pass for survivors.
    if (late) this.surge.forget();
    else this.surge.collected(beforeBytes, this.heap.oldBytes, performance.now());
    // A process that always blocks for long has only late readings. The lower of two must do for it.
    if (late && earlierLateBytes === undefined) return;
    this.floorBytes = Math.min(this.heap.oldBytes, (late && earlierLateBytes) || Infinity);
    this.storm.left(this.floorBytes);

    const { lows } = this.interval;
    // Before the collection, what was alive in the young generation was not counted.
    lows.heapBytes = Math.min(lows.collected ? lows.heapBytes : Infinity, this.floorBytes);
    lows.collected = true;
    this.lastCollection = { atMs: performance.now(), heapBytes: this.floorBytes, externalBytes: Infinity };
    this.followSweep(0);
  }

  private noteExternal(bytes: number): void {
    for (const low of [this.interval.lows, this.lastCollection])
      if (low) low.externalBytes = Math.min(low.externalBytes, bytes);
  }

  private followSweep(step: number): void {
    this.noteExternal(externalBytesOf(process.memoryUsage()));
    clearTimeout(this.sweepTimer);
    const waitMs = SWEEP_WAITS_MS[step];
    if (waitMs === undefined) return;
    this.sweepTimer = setTimeout(() => this.listener.run(() => this.followSweep(step + 1)), waitMs).unref();
  }
}

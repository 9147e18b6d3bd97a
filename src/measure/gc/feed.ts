import { constants, PerformanceObserver, type PerformanceEntry } from 'node:perf_hooks';
import { GCProfiler } from 'node:v8';
import type { GcKind } from '../../model/sample';

const ASKED_FOR =
  constants.NODE_PERFORMANCE_GC_FLAGS_FORCED | constants.NODE_PERFORMANCE_GC_FLAGS_ALL_AVAILABLE_GARBAGE;

const OBSERVED_KINDS: Record<number, GcKind> = {
  [constants.NODE_PERFORMANCE_GC_MAJOR]: 'major',
  [constants.NODE_PERFORMANCE_GC_INCREMENTAL]: 'incremental',
  [constants.NODE_PERFORMANCE_GC_WEAKCB]: 'weakcb',
};

const RECORDED_KINDS: Record<string, GcKind> = {
  MarkSweepCompact: 'major',
  IncrementalMarking: 'incremental',
  ProcessWeakCallbacks: 'weakcb',
};

/** Each look may start a collection, so there are few. */
const LOOKS_PER_REST = 3;

export interface Collection {
  kind: GcKind;
  pauseMs: number;
}

export interface TimedCollection extends Collection {
  startMs: number;
  askedFor: boolean;
}

export interface FeedListener {
  /** Wraps our callback, so that it is timed and cannot throw into Node. */
  run(work: () => void): void;
  onHeard(collections: TimedCollection[]): void;
  /** What happened in a rest. V8 records neither when nor why. */
  onRested(collections: Collection[]): void;
}

function collectionOf(entry: PerformanceEntry): TimedCollection {
  const { kind, flags } = (entry as PerformanceEntry & { detail: { kind: number; flags: number } }).detail;
  return {
    kind: OBSERVED_KINDS[kind] ?? 'minor',
    pauseMs: entry.duration,
    startMs: entry.startTime,
    askedFor: (flags & ASKED_FOR) !== 0,
  };
}

/**
 * Tells of collections as they happen. In a nearly full heap, what the observer's callback
 * allocates can start the next collection, and so on until V8 ends the process. So the feed can rest.
 */
export class GcFeed {
  private readonly observer: PerformanceObserver;
  private resting: { recorder: GCProfiler; timer: NodeJS.Timeout } | undefined;
  private stopped = false;

  constructor(private readonly listener: FeedListener) {
    this.observer = new PerformanceObserver((list) =>
      listener.run(() => listener.onHeard(list.getEntries().map(collectionOf))),
    );
    this.observer.observe({ entryTypes: ['gc'] });
  }

  stop(): void {
    this.stopped = true;
    this.observer.disconnect();
    clearInterval(this.resting?.timer);
    this.resting?.recorder.stop();
    this.resting = undefined;
  }

  /** For this long, or until it is `needed`, V8 records the collections, and no JavaScript runs after them. */
  rest(durationMs: number, needed: () => boolean): void {
    // An alert's listener may have disabled the guardian, in the same call that asks for the rest.
    if (this.stopped) return;
    this.observer.disconnect();
    const recorder = new GCProfiler();
    recorder.start();
    let looksLeft = LOOKS_PER_REST;
    const look = () => {
      if (--looksLeft === 0 || needed()) this.wake(recorder);
    };
    const timer = setInterval(() => this.listener.run(look), durationMs / LOOKS_PER_REST).unref();
    this.resting = { recorder, timer };
  }

  private wake(recorder: GCProfiler): void {
    clearInterval(this.resting?.timer);
    this.resting = undefined;
    this.observer.observe({ entryTypes: ['gc'] });
    const { statistics } = recorder.stop();
    this.listener.onRested(
      statistics.map(({ gcType, cost }) => ({
        kind: RECORDED_KINDS[gcType] ?? 'minor',
        pauseMs: cost / 1000,
      })),
    );
  }
}

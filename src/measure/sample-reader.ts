import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { isMainThread } from 'node:worker_threads';
import type { Sample } from '../model/sample';
import { EventLoopWatcher } from './event-loop';
import { GcWatcher, type GcListener } from './gc/watcher';
import { isOwn } from './process/own';
import { readMemory, systemRoomBytes } from './reading';
import { ThreadLedger } from './threads';

const REQUEST_CHANNEL = 'http.server.request.start';

/** An interval this many times too long, with next to no processor time, was a suspension. */
const SUSPENDED_INTERVALS = 10;

/** Listing the active resources takes longer the more there are, so a long list is taken less often. */
const RESOURCES_LISTED_PER_INTERVAL = 100_000;

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Turns the process's counters into one sample an interval. It listens from construction until `stop`. */
export class SampleReader {
  private readonly gc: GcWatcher;
  private readonly eventLoop = new EventLoopWatcher();
  private readonly threads = new ThreadLedger();
  private lastMs = performance.now();
  private lastCpuMs = cpuMs();
  private requests = 0;
  private resources: Record<string, number> = {};
  private intervalsUntilListing = 0;
  private readonly countRequest = (message: unknown) => {
    if (!isOwn((message as { server?: object }).server)) this.requests++;
  };

  /** `clockMs` starts at the given value, so that a new sampler can go on where another stopped. */
  constructor(
    private readonly intervalMs: number,
    private clockMs: number,
    listener: GcListener,
  ) {
    this.gc = new GcWatcher(listener);
    this.threads.start();
    subscribe(REQUEST_CHANNEL, this.countRequest);
  }

  stop(): void {
    unsubscribe(REQUEST_CHANNEL, this.countRequest);
    this.gc.stop();
    this.eventLoop.stop();
    this.threads.stop();
  }

  /** Ends the interval. */
  take(): Sample {
    const { container, ...reading } = readMemory();
    const elapsedMs = this.advanceClock();
    const { lows, heapFloorBytes, heapSurgeBytes, heapStormBytes, allocatedBytes, ...gc } = this.gc.take(
      reading.externalBytes,
    );
    const ownBytes = reading.statistics.physicalBytes + reading.externalBytes;
    const otherThreadsBytes = this.threads.exchange(ownBytes);
    const requests = this.requests;
    this.requests = 0;
    return {
      ...reading,
      timestamp: Date.now(),
      clockMs: this.clockMs,
      elapsedMs,
      lows,
      heapFloorBytes,
      heapSurgeBytes,
      heapStormBytes,
      // The RSS and the container belong to the whole process, so only its main thread judges them.
      ...(isMainThread && { container }),
      ...(isMainThread &&
        this.threads.complete && {
          nativeBytes: Math.max(0, reading.rssBytes - ownBytes - otherThreadsBytes),
        }),
      systemRoomBytes: systemRoomBytes({ container }),
      allocatedBytes,
      requests,
      gc: { ...gc, timeShare: Math.min(1, gc.pauseMs / elapsedMs) },
      eventLoop: this.eventLoop.take(),
      resources: this.listResources(),
    };
  }

  /** Time in which the process was frozen does not count: nothing leaked in it, and it would dilute the rate. */
  private advanceClock(): number {
    const [now, nowCpuMs] = [performance.now(), cpuMs()];
    const wallMs = Math.max(now - this.lastMs, Number.EPSILON);
    const suspended =
      wallMs > SUSPENDED_INTERVALS * this.intervalMs &&
      nowCpuMs - this.lastCpuMs < wallMs / SUSPENDED_INTERVALS;
    [this.lastMs, this.lastCpuMs] = [now, nowCpuMs];
    const elapsedMs = suspended ? this.intervalMs : wallMs;
    this.clockMs += elapsedMs;
    return elapsedMs;
  }

  private listResources(): Record<string, number> {
    if (this.intervalsUntilListing-- > 0) return this.resources;
    const types = process.getActiveResourcesInfo();
    this.intervalsUntilListing = Math.floor(types.length / RESOURCES_LISTED_PER_INTERVAL);
    this.resources = {};
    for (const type of types) this.resources[type] = (this.resources[type] ?? 0) + 1;
    return this.resources;
  }
}

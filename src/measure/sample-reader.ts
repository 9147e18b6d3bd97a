import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { isMainThread } from 'node:worker_threads';
import type { MemoryReading, QuickReading, Sample } from '../model/sample';
import { cpuMs } from './cpu-time';
import { DescriptorCounter } from './descriptors';
import { EventLoopWatcher } from './event-loop';
import { GcWatcher, type GcListener } from './gc/watcher';
import { mappedFileBytes } from './mapped-files';
import { isOwn } from './process/own';
import { oldGenerationBytes, readMemory, systemRoomBytes } from './reading';
import { WorkerThreadTracker } from './threads';

const REQUEST_CHANNEL = 'http.server.request.start';

/** An interval this many times too long, with next to no processor time, was a suspension. */
const SUSPENDED_INTERVALS = 10;

/** Listing the active resources takes longer the more there are, so a long list is taken less often. */
const RESOURCES_LISTED_PER_INTERVAL = 100_000;

/** The part of the RSS that this thread's heap and external memory explain. */
const threadBytesOf = ({ statistics, externalBytes }: MemoryReading) =>
  statistics.physicalBytes + externalBytes;

/** This outlives a `SampleReader`, because the trend of native memory continues with the next one. */
let firstFileBytes: number | undefined;

/** Turns the process's counters into one sample an interval. It listens from construction until `stop`. */
export class SampleReader {
  private readonly gc: GcWatcher;
  private readonly eventLoop: EventLoopWatcher;
  private readonly threads = new WorkerThreadTracker();
  private readonly descriptors = new DescriptorCounter();
  private lastMs = performance.now();
  private lastCpuMs = cpuMs();
  private lastCollection: { atMs: number; clockMs: number } | undefined;
  private otherThreadsBytes = 0;
  private requests = 0;
  private resources: Record<string, number> = {};
  private intervalsUntilListing = 0;
  private readonly countRequest = (message: unknown) => {
    if (!isOwn((message as { server?: object }).server)) this.requests++;
  };

  /** `clockMs` starts at the given value, so that a new reader can go on where another stopped. */
  constructor(
    private readonly intervalMs: number,
    private clockMs: number,
    listener: GcListener,
    /** The memory of the process that takes our censuses. */
    private readonly readerBytes = () => 0,
  ) {
    this.gc = new GcWatcher(listener);
    this.eventLoop = new EventLoopWatcher(intervalMs);
    this.threads.start();
    subscribe(REQUEST_CHANNEL, this.countRequest);
  }

  stop(): void {
    unsubscribe(REQUEST_CHANNEL, this.countRequest);
    this.gc.stop();
    this.eventLoop.stop();
    this.threads.stop();
  }

  /** The least time between two intervals, or two checks, that lets the garbage collector rest. Usually zero. */
  get restMs(): number {
    return this.gc.restMs;
  }

  get isHeapCrowded(): boolean {
    return this.gc.isHeapCrowded;
  }

  /** An interval that would end too soon for that goes on, and joins the next. */
  get isResting(): boolean {
    return performance.now() - this.lastMs < this.restMs;
  }

  /** Ends the interval. */
  take(): Sample {
    const { container, ...reading } = readMemory(this.readerBytes());
    const elapsedMs = this.advanceClock();
    const { lows, heapFloorBytes, heapEstimatedLiveBytes, heapBackToBackFloorBytes, allocatedBytes, ...gc } =
      this.gc.take(reading.externalBytes);
    this.otherThreadsBytes = this.threads.exchange(threadBytesOf(reading));
    const fileDescriptors = isMainThread ? this.descriptors.read() : undefined;
    const requests = this.requests;
    this.requests = 0;
    return {
      ...reading,
      timestamp: Date.now(),
      clockMs: this.clockMs,
      elapsedMs,
      lows,
      heapFloorBytes,
      heapEstimatedLiveBytes,
      heapBackToBackFloorBytes,
      // The RSS, the container, threads and descriptors belong to the whole process, so only its main thread judges them.
      ...(isMainThread && { container, workerThreads: this.threads.count }),
      ...(fileDescriptors && { fileDescriptors }),
      ...this.nativeMemory(reading),
      systemRoomBytes: systemRoomBytes({ container }),
      allocatedBytes,
      requests,
      gc: { ...gc, timeShare: Math.min(1, gc.pauseMs / elapsedMs) },
      eventLoop: this.eventLoop.take(),
      resources: this.listResources(),
    };
  }

  /** Reads the counters without ending the interval. */
  peek(): QuickReading {
    const reading = readMemory(this.readerBytes());
    const { rssBytes, heapUsedBytes, externalBytes, heapCeilingBytes, container } = reading;
    const clockMs = this.clockMs + this.elapsedMs(performance.now(), cpuMs());
    const last = this.gc.lastCollection;
    // Converted once, so that the same collection always has the same time.
    if (last && last.atMs !== this.lastCollection?.atMs)
      this.lastCollection = {
        atMs: last.atMs,
        clockMs: Math.min(clockMs, this.clockMs + last.atMs - this.lastMs),
      };
    return {
      clockMs,
      rssBytes,
      heapUsedBytes,
      externalBytes,
      heapCeilingBytes,
      heapOldBytes: oldGenerationBytes(reading),
      systemRoomBytes: systemRoomBytes(reading),
      ...(isMainThread && { container }),
      ...this.nativeMemory(reading),
      ...(last &&
        this.lastCollection && {
          lastCollection: {
            clockMs: this.lastCollection.clockMs,
            heapBytes: last.heapBytes,
            externalBytes: Math.min(last.externalBytes, externalBytes),
          },
        }),
    };
  }

  private nativeMemory(reading: MemoryReading): Pick<Sample, 'nativeBytes' | 'outsideBytes'> {
    if (!isMainThread) return {};
    // We subtract only the change in mapped files. Subtracting all of them could give less than zero, because Buffers
    // that are not resident yet are subtracted too.
    const fileBytes = mappedFileBytes();
    firstFileBytes ??= fileBytes;
    const outsideBytes = Math.max(0, reading.rssBytes - threadBytesOf(reading) - fileBytes + firstFileBytes);
    if (!this.threads.complete) return { outsideBytes };
    return { outsideBytes, nativeBytes: Math.max(0, outsideBytes - this.otherThreadsBytes) };
  }

  /** Time in which the process was frozen does not count: nothing leaked in it, and it would dilute the rate. */
  private elapsedMs(now: number, nowCpuMs: number): number {
    const wallMs = Math.max(now - this.lastMs, Number.EPSILON);
    const suspended =
      wallMs > SUSPENDED_INTERVALS * Math.max(this.intervalMs, this.restMs) &&
      nowCpuMs - this.lastCpuMs < wallMs / SUSPENDED_INTERVALS;
    return suspended ? this.intervalMs : wallMs;
  }

  private advanceClock(): number {
    const [now, nowCpuMs] = [performance.now(), cpuMs()];
    const elapsedMs = this.elapsedMs(now, nowCpuMs);
    [this.lastMs, this.lastCpuMs] = [now, nowCpuMs];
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

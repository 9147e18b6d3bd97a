/** `incremental` is the start of a major collection's marking, and `weakcb` the callbacks after one. */
export type GcKind = 'major' | 'minor' | 'incremental' | 'weakcb';

/** The circumstances of a major collection, on which the length of its pause depends. */
export interface MajorCollection {
  /** Marking began before the pause. */
  incremental: boolean;
  /** What it left in the old generation. */
  oldBytes: number;
  /** The part of that in objects over 128 kB. */
  largeBytes: number;
  /** The share of its busy time in which the process had a core, from 0 to 1. Waiting for one says nothing of the heap. */
  coreShare: number;
}

/** One pause of the garbage collector. */
export interface GcEvent {
  kind: GcKind;
  /** On `performance.now()`. */
  startMs: number;
  pauseMs: number;
  /** Major and minor collections only. Estimated where V8 does not count allocations (before Node 26). */
  reclaimedBytes?: number;
  major?: MajorCollection;
}

/** One of V8's heap spaces. */
export interface HeapSpace {
  name: string;
  sizeBytes: number;
  usedBytes: number;
  availableBytes: number;
  physicalBytes: number;
}

/** V8's heap statistics beyond used and total. */
interface HeapStatistics {
  physicalBytes: number;
  executableBytes: number;
  availableBytes: number;
  /** V8's `heap_size_limit`. It includes the young generation, so the process dies well below it. */
  sizeLimitBytes: number;
  mallocedBytes: number;
  peakMallocedBytes: number;
  globalHandlesBytes: number;
  nativeContexts: number;
  detachedContexts: number;
}

/** A container's memory limit, and what counts against it. */
export interface ContainerMemory {
  limitBytes: number;
  /** Usage without the inactive page cache, as the kubelet and cAdvisor count it. */
  workingSetBytes: number;
  /**
   * Usage without any cache that the kernel can drop. The container is killed when this reaches the limit.
   * Absent from reports that an earlier release stored: read it with `unreclaimableBytesOf`.
   */
  unreclaimableBytes?: number;
}

/** The memory that counts towards an out-of-memory kill. */
export function unreclaimableBytesOf(container: ContainerMemory): number {
  return container.unreclaimableBytes ?? container.workingSetBytes;
}

/** The open files, sockets and pipes of the whole process. */
export interface FileDescriptors {
  /** An estimate, in steps of 1/512 of the descriptor table, when there are over 2048 on Linux before 6.2. */
  open: number;
  /** The soft limit, at which opening fails with EMFILE. Linux only. */
  limit?: number;
}

/** The counters as they stand at one moment. */
export interface MemoryReading {
  rssBytes: number;
  heapUsedBytes: number;
  heapTotalBytes: number;
  externalBytes: number;
  arrayBuffersBytes: number;
  /** The old generation's limit, past which no process lives. */
  heapCeilingBytes: number;
  /** The floor from which V8 may end the process sooner. If it is absent, the forecast counts to the ceiling. */
  heapGiveUpBytes?: number;
  statistics: HeapStatistics;
  spaces: HeapSpace[];
  /** Absent when no cgroup limits the memory. */
  container?: ContainerMemory;
}

/** The garbage collector's work in one interval. */
export interface GcActivity {
  majorCount: number;
  minorCount: number;
  pauseMs: number;
  /** Pauses as a share of the interval, from 0 to 1. */
  timeShare: number;
}

/** The event loop's load in one interval. */
export interface EventLoopActivity {
  utilization: number;
  delayMs: { min: number; max: number; mean: number; stddev: number; p50: number; p90: number; p99: number };
}

/** The lowest readings of an interval. Each is an upper bound of what is alive. */
export interface Lows {
  /** A major collection ended in the interval, so these hold next to no garbage. */
  collected: boolean;
  heapBytes: number;
  externalBytes: number;
}

/** One interval. */
export interface Sample extends MemoryReading {
  /** Wall-clock time, for people. */
  timestamp: number;
  /** Monotonic time, for rates. */
  clockMs: number;
  elapsedMs: number;
  lows: Lows;
  /** The old generation after the latest major collection. */
  heapFloorBytes: number;
  /** What is likely to be alive by now, while the heap climbs and its collections free next to nothing. */
  heapEstimatedLiveBytes?: number | undefined;
  /** The floor, if major collections have lately run back to back at it. */
  heapBackToBackFloorBytes?: number | undefined;
  /** RSS that no known heap, external memory or newly mapped file explains. Only the main thread has it. */
  nativeBytes?: number;
  /** The same, but including the heaps of other threads. So it is known even when their sizes are not. */
  outsideBytes?: number;
  /** What the process could still take from its container or, without one, from the machine. */
  systemRoomBytes: number;
  allocatedBytes: number;
  /** HTTP requests received. */
  requests: number;
  gc: GcActivity;
  eventLoop: EventLoopActivity;
  /** What keeps the event loop alive, by type. */
  resources: Record<string, number>;
  /** Running worker threads that started after the guardian, or run one themselves. Only the main thread has it. */
  workerThreads?: number;
  /** Only the main thread has it, and only where descriptors can be counted. */
  fileDescriptors?: FileDescriptors;
}

/** Why the detector wants a garbage collection. `urgent` means that the process may die within minutes. */
export type CollectionReason = 'urgent' | 'suspected' | 'routine';

/** What a major collection or a census has found alive. */
export interface ConfirmedMemory {
  clockMs: number;
  heapBytes: number;
  externalBytes: number;
}

/** A cheap reading between two samples. */
export interface QuickReading extends Pick<
  Sample,
  | 'clockMs'
  | 'rssBytes'
  | 'heapUsedBytes'
  | 'externalBytes'
  | 'heapCeilingBytes'
  | 'systemRoomBytes'
  | 'container'
  | 'nativeBytes'
  | 'outsideBytes'
> {
  /** The old generation now, garbage included. */
  heapOldBytes: number;
  /** What the latest major collection left, if it was read in time. `externalBytes` is the lowest reading since. */
  lastCollection?: ConfirmedMemory;
}

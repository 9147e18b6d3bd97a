export type GcKind = 'major' | 'minor' | 'incremental' | 'weakcb';

export interface GcEvent {
  kind: GcKind;
  pauseMs: number;
  /** Major and minor collections only. Estimated where V8 does not count allocations (before Node 26). */
  reclaimedBytes?: number;
}

export interface HeapSpace {
  name: string;
  sizeBytes: number;
  usedBytes: number;
  availableBytes: number;
  physicalBytes: number;
}

/** V8's heap statistics beyond used and total. */
export interface HeapStatistics {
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

export interface ContainerMemory {
  limitBytes: number;
  /** Usage without the page cache that the kernel can reclaim. */
  workingSetBytes: number;
}

/** The counters as they stand at one moment. */
export interface MemoryReading {
  rssBytes: number;
  heapUsedBytes: number;
  heapTotalBytes: number;
  externalBytes: number;
  arrayBuffersBytes: number;
  /** The old generation's limit: where the process really dies. */
  heapCeilingBytes: number;
  statistics: HeapStatistics;
  spaces: HeapSpace[];
  /** Absent when no cgroup limits the memory. */
  container?: ContainerMemory;
}

export interface GcActivity {
  majorCount: number;
  minorCount: number;
  pauseMs: number;
  /** Pauses as a share of the interval, from 0 to 1. */
  timeShare: number;
}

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
  heapSurgeBytes?: number | undefined;
  /** The floor, if major collections have lately run back to back at it. */
  heapStormBytes?: number | undefined;
  /** RSS that no known heap or external memory explains. Only the main thread has it. */
  nativeBytes?: number;
  /** What the process could still take from its container or, without one, from the machine. */
  systemRoomBytes: number;
  allocatedBytes: number;
  /** The guardian was looking for a culprit, which takes memory too. */
  investigating?: boolean;
  /** The time that it spent on that in this interval. */
  investigatedMs?: number;
  /** HTTP requests received. */
  requests: number;
  gc: GcActivity;
  eventLoop: EventLoopActivity;
  /** What keeps the event loop alive, by type. */
  resources: Record<string, number>;
}

/** Why the detector wants a garbage collection. */
export type CollectionReason = 'suspected' | 'routine';

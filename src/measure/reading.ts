import { totalmem } from 'node:os';
import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import { getEnvironmentData, resourceLimits, setEnvironmentData } from 'node:worker_threads';
import { unreclaimableBytesOf, type HeapSpace, type MemoryReading } from '../model/sample';
import { giveUpFromBytes, nearlyFullFromBytes, youngGenerationBytes, type HeapBounds } from './ceiling';
import { containerReader } from './cgroup';
import type { HeapSizes } from './gc/pause-predictor';
import { largeObjectsOf } from './large-objects';
import { machineRoomBytes } from './machine';

/** Each of the package's bundles has a copy of this module, and all must see the stated limit. */
const STATED_LIMIT_KEY = 'otel-heap-guardian:container-limit:1';

let youngBytes: number | undefined;
let readContainer: ReturnType<typeof containerReader> | undefined;

/** Applies the option `containerLimitBytes` to every later reading. */
export function setContainerLimit(limitBytes: number | undefined): void {
  setEnvironmentData(STATED_LIMIT_KEY, limitBytes ?? 0);
}

export const statedContainerLimit = () => getEnvironmentData(STATED_LIMIT_KEY) as number | undefined;

/** The old generation's limit. */
function heapCeilingBytes(sizeLimitBytes: number): number {
  youngBytes ??= youngGenerationBytes(sizeLimitBytes, {
    execArgv: process.execArgv,
    nodeOptions: process.env.NODE_OPTIONS,
    nodeVersion: process.versions.node,
    machineBytes: totalmem(),
    cgroupBytes: process.constrainedMemory(),
    worker: resourceLimits,
  });
  return sizeLimitBytes - youngBytes;
}

/** The limits of this thread's old generation. */
export function heapBounds(): HeapBounds {
  const sizeLimitBytes = getHeapStatistics().heap_size_limit;
  const ceilingBytes = heapCeilingBytes(sizeLimitBytes);
  return { ceilingBytes, nearlyFullBytes: nearlyFullFromBytes(sizeLimitBytes, ceilingBytes) };
}

function readSpaces(): HeapSpace[] {
  return getHeapSpaceStatistics().map((space) => ({
    name: space.space_name,
    sizeBytes: space.space_size,
    usedBytes: space.space_used_size,
    availableBytes: space.space_available_size,
    physicalBytes: space.physical_space_size,
  }));
}

/** The sizes on which the pause of a collection depends. */
export function readHeapSizes(): HeapSizes {
  const heap = getHeapStatistics();
  const spaces = readSpaces();
  return {
    oldBytes: oldGenerationBytes({ spaces }),
    largestObjectBytes: largeObjectsOf(spaces.filter(({ name }) => !name.startsWith('new_')))
      .likelyLargestBytes,
    // V8 adds only its compilers' working memory to the string table here.
    stringTableBytes: heap.malloced_memory,
    ceilingBytes: heapCeilingBytes(heap.heap_size_limit),
  };
}

/** The counters as they stand now. It causes no collection and takes well under a millisecond. */
export function readMemory(readerBytes = 0): MemoryReading {
  const usage = process.memoryUsage();
  const heap = getHeapStatistics();
  readContainer ??= containerReader();
  const container = readContainer(statedContainerLimit(), readerBytes);
  const ceilingBytes = heapCeilingBytes(heap.heap_size_limit);
  return {
    rssBytes: usage.rss,
    heapUsedBytes: usage.heapUsed,
    heapTotalBytes: usage.heapTotal,
    externalBytes: externalBytesOf(usage),
    arrayBuffersBytes: usage.arrayBuffers,
    heapCeilingBytes: ceilingBytes,
    heapGiveUpBytes: giveUpFromBytes(heap.heap_size_limit, ceilingBytes, process.versions.node),
    statistics: {
      physicalBytes: heap.total_physical_size,
      executableBytes: heap.total_heap_size_executable,
      availableBytes: heap.total_available_size,
      sizeLimitBytes: heap.heap_size_limit,
      mallocedBytes: heap.malloced_memory,
      peakMallocedBytes: heap.peak_malloced_memory,
      globalHandlesBytes: heap.used_global_handles_size,
      nativeContexts: heap.number_of_native_contexts,
      detachedContexts: heap.number_of_detached_contexts,
    },
    spaces: readSpaces(),
    ...(container && { container }),
  };
}

/** What the old generation holds, garbage included. */
export function oldGenerationBytes({ spaces }: Pick<MemoryReading, 'spaces'>): number {
  let bytes = 0;
  for (const { name, usedBytes } of spaces) if (!name.startsWith('new_')) bytes += usedBytes;
  return bytes;
}

/** `external` includes the array buffers, except shared ones. */
export function externalBytesOf(usage: NodeJS.MemoryUsage): number {
  return Math.max(usage.external, usage.arrayBuffers);
}

/** What the process could still take from its container or, without one, from the machine. */
export function systemRoomBytes({ container }: Pick<MemoryReading, 'container'>): number {
  if (container) return Math.max(0, container.limitBytes - unreclaimableBytesOf(container));
  return machineRoomBytes();
}

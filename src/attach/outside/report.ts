// Puts a search from outside into the form of the guardian's own report.
import { withForecasts, type Limits } from '../../detect/forecast';
import { giveUpFromBytes } from '../../measure/ceiling';
import type { HeapLimits } from '../../measure/heap-flags';
import { CENSUSES_TO_JUDGE } from '../../model/census';
import { keepHolders } from '../../model/explanation';
import { formatBytes, formatDuration } from '../../model/format';
import { REPORT_SCHEMA_VERSION, type MemoryReport, type Report } from '../../model/report';
import { unreclaimableBytesOf } from '../../model/sample';
import { sum } from '../../model/statistics';
import { isMemory, type FloorTrend, type Resource } from '../../model/trends';
import { verdictFrom } from '../../model/verdict';
import type { Conclusion } from './conclusion';
import type { Reading } from './readings';

const MAX_LARGEST = 20;
/** Garbage is worth a sentence from this size, if it is also more than what is alive. */
const LEAST_GARBAGE_BYTES = 32e6;

export interface Subject {
  pid: number;
  nodeVersion: string;
  startedAtMs: number;
  limits: HeapLimits;
}

/** The heap's figures are those of the main thread. Young objects count only if they are reachable. */
function figuresOf({ threads: [main], rssBytes }: Reading) {
  const { thread, findings } = main!;
  return {
    rssBytes,
    heapUsedBytes: Math.max(thread.oldBytes, findings.heapBytes),
    heapTotalBytes: thread.totalBytes,
    heapFloorBytes: findings.heapBytes,
    externalBytes: thread.externalBytes,
  };
}

/** What grows is given a time left, as a leak is, but it stays a rise: a search is too short for more. */
function floorsOf(
  readings: readonly Reading[],
  { rates, seconds, growsInWorker }: Conclusion,
  heapLimits: Pick<Limits, 'heapCeilingBytes' | 'heapGiveUpBytes'>,
): FloorTrend[] {
  const last = readings.at(-1)!;
  const { findings } = last.threads[0]!;
  const floors: [Resource, number][] = [
    ['heap', findings.heapBytes],
    ['external', findings.externalBytes],
    ['native', Math.max(0, last.nativeBytes)],
    ['descriptors', last.fileDescriptors.open],
    ['threads', last.threadCount - 1],
  ];
  const trends = floors.map(([resource, floor]): FloorTrend => {
    const ratePerSecond = rates[resource] ?? 0;
    const state = ratePerSecond > 0 ? 'leaking' : 'steady';
    return {
      resource,
      state,
      floor,
      ratePerSecond,
      windowMs: 1000 * seconds,
      windowIntervals: readings.length,
    };
  });
  const forecast = withForecasts(trends, { ...last, ...heapLimits });
  return forecast.map(({ timeLeftSeconds, limit, ...trend }) => ({
    ...trend,
    ...(trend.state === 'leaking' && { state: 'rising' }),
    // A worker may reach its own limit long before any that is known.
    ...(timeLeftSeconds !== undefined && !growsInWorker && { timeLeftSeconds, limit }),
  }));
}

function memoryOf(
  readings: readonly Reading[],
  conclusion: Conclusion,
  { oldBytes, youngBytes }: HeapLimits,
  nodeVersion: string,
): MemoryReport {
  const last = readings.at(-1)!;
  const { container, fileDescriptors, threadCount } = last;
  const figures = figuresOf(last);
  const sizeLimitBytes = oldBytes + youngBytes;
  const heapGiveUpBytes = giveUpFromBytes(sizeLimitBytes, oldBytes, nodeVersion);
  const floors = floorsOf(readings, conclusion, { heapCeilingBytes: oldBytes, heapGiveUpBytes });
  const timeLeftSeconds = Math.min(...floors.map((trend) => trend.timeLeftSeconds ?? Infinity));
  return {
    ...figures,
    arrayBuffersBytes: figures.externalBytes,
    heapCeilingBytes: oldBytes,
    heapPressure: figures.heapFloorBytes / oldBytes,
    ...(container && {
      container,
      containerPressure: unreclaimableBytesOf(container) / container.limitBytes,
    }),
    growthBytesPerSecond: sum(
      floors.filter(({ resource }) => isMemory(resource)).map(({ ratePerSecond }) => ratePerSecond),
    ),
    ...(timeLeftSeconds < Infinity && { timeLeftSeconds }),
    floors,
    workerThreads: threadCount - 1,
    fileDescriptors,
    timeline: readings.map((reading) => {
      const { heapUsedBytes, heapFloorBytes, externalBytes, rssBytes } = figuresOf(reading);
      return { timestamp: reading.timestamp, heapUsedBytes, heapFloorBytes, externalBytes, rssBytes };
    }),
    // The rest can be measured only inside the process.
    statistics: {
      ...{
        sizeLimitBytes,
        availableBytes: Math.max(0, sizeLimitBytes - figures.heapUsedBytes),
        physicalBytes: 0,
        executableBytes: 0,
      },
      ...{
        mallocedBytes: 0,
        peakMallocedBytes: 0,
        globalHandlesBytes: 0,
        nativeContexts: 0,
        detachedContexts: 0,
      },
    },
    spaces: [],
    allocationBytesPerSecond: 0,
    gc: { majorCount: 0, minorCount: 0, pauseMs: 0, timeShare: 0 },
    eventLoop: { utilization: 0, delayMs: { min: 0, max: 0, mean: 0, stddev: 0, p50: 0, p90: 0, p99: 0 } },
    resources: {},
  };
}

/** Memory that looks like a leak in a chart may only be waiting for a collection. */
export function garbageIn({ threads }: Reading): string[] {
  const used = sum(threads.map(({ thread }) => thread.oldBytes + thread.externalBytes));
  const alive = sum(threads.map(({ findings }) => findings.heapBytes + findings.externalBytes));
  const isKnown = threads.every(({ findings }) => findings.isComplete);
  if (!isKnown || used - alive < Math.max(LEAST_GARBAGE_BYTES, alive)) return [];
  return [
    `Of the ${formatBytes(used)} in the heap and in Buffers, only ${formatBytes(alive)} is reachable: the rest is garbage that has not been collected yet.`,
  ];
}

function sentenceOf(
  { seconds, suspects: [suspect], largestHolders, unjudged, growsInWorker }: Conclusion,
  memory: MemoryReport,
  last: Reading,
): string {
  const largest = largestHolders.find(({ kind }) => !kind);
  const time = formatDuration(seconds);
  const { timeLeftSeconds } = memory;
  const timeLeft = [
    ...(timeLeftSeconds === undefined
      ? []
      : [`At that rate it has about ${formatDuration(timeLeftSeconds)} left.`]),
    ...(growsInWorker ? ["The time left is not known, since a worker's heap limit cannot be read."] : []),
  ];
  if (suspect && !suspect.ignored) return [`In ${time}, ${suspect.summary}.`, ...timeLeft].join(' ');
  return [
    suspect
      ? `In ${time}, only a known leak or a cache with a limit grew.`
      : `No holder was seen to grow in ${time}.`,
    ...unjudged.map(({ message }) => message),
    ...timeLeft,
    ...garbageIn(last),
    ...(largest ? [`The largest: ${largest.summary}.`] : []),
  ].join(' ');
}

export function reportOf(
  { pid, nodeVersion, startedAtMs, limits }: Subject,
  readings: readonly Reading[],
  conclusion: Conclusion,
): Report {
  const { largestHolders, unjudged, seconds } = conclusion;
  // The process may run another Node.js than this command does.
  const suspects = conclusion.suspects.map((one) =>
    one.owner?.kind === 'node'
      ? { ...one, owner: { ...one.owner, version: nodeVersion.replace(/^v/, '') } }
      : one,
  );
  const [first, last] = [readings[0]!, readings.at(-1)!];
  const { timestamp } = last;
  const memory = memoryOf(readings, conclusion, limits, nodeVersion);
  const message = sentenceOf(conclusion, memory, last);
  const [before, after] = [first, last]
    .map(figuresOf)
    .map(({ heapUsedBytes, rssBytes, externalBytes }) => ({ heapUsedBytes, rssBytes, externalBytes }));
  const growing = suspects.find(({ ignored }) => !ignored);
  const rising = growing
    ? [{ reason: 'rising' as const, message: `${growing.summary}. It is too early to call that a leak.` }]
    : [];
  return {
    schemaVersion: REPORT_SCHEMA_VERSION,
    timestamp,
    status: 'ok',
    verdict: message,
    judgement: verdictFrom(false, [...rising, ...unjudged]),
    fromOutside: true,
    process: { pid, threadId: 0, nodeVersion, uptimeSeconds: (timestamp - startedAtMs) / 1000 },
    detection: {
      intervalMs: Math.round((1000 * seconds) / Math.max(1, readings.length - 1)),
      intervals: readings.length,
      phase: 'watching',
      intervalsToJudge: CENSUSES_TO_JUDGE,
      ...(unjudged.length > 0 && { unjudged }),
    },
    investigation: { state: growing ? 'answered' : 'idle' },
    memory,
    records: [],
    snapshots: { directory: '', files: [], diff: { state: 'off', queued: 0 }, attempts: [] },
    overhead: {
      busyMs: { watch: 0, investigate: 0, profile: 0, collect: 0, output: 0 },
      ...{ timeShare: 0, longestPauseMs: 0, forcedGcCount: 0, errorCount: 0 },
    },
    analysis: {
      ...{
        alerts: [],
        suspects,
        largestHolders: keepHolders(largestHolders, (_, rank) => rank < MAX_LARGEST),
        trendCount: 0,
      },
      ...{
        topGrowers: [],
        topTrends: [],
        topContextGrowers: [],
        topContextTrends: [],
        topPayloadKeys: [],
        topExpanders: [],
      },
    },
    onDemand: {
      action: 'investigate',
      trigger: 'manual',
      timestamp,
      status: 'done',
      message,
      durationMs: 1000 * seconds,
      before: before!,
      after: after!,
    },
  };
}

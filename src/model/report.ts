import type { Alert, Severity } from './alerts';
import type { SnapshotReport } from './guards';
import type { ProfileRecord, RecordRankings } from './records';
import type { EventLoopActivity, GcActivity, MemoryReading } from './sample';
import type { InvestigationStatus, Suspect } from './suspects';
import type { FloorTrend } from './trends';

export const REPORT_SCHEMA_VERSION = 1;

export interface TimelinePoint {
  timestamp: number;
  heapUsedBytes: number;
  heapFloorBytes: number;
  externalBytes: number;
  rssBytes: number;
}

export interface MemoryReport extends MemoryReading {
  /** What is left of the heap after garbage collection. */
  heapFloorBytes: number;
  /** The heap's floor over its ceiling. */
  heapPressure: number;
  /** The container's working set over its limit. */
  containerPressure?: number;
  /** The sum over the memory floors that are leaking. */
  growthBytesPerSecond: number;
  /** Until the nearest limit, while memory is leaking. */
  timeLeftSeconds?: number;
  allocationBytesPerSecond: number;
  floors: FloorTrend[];
  gc: GcActivity;
  eventLoop: EventLoopActivity;
  resources: Record<string, number>;
  /** The whole run, oldest first, thinned to at most 240 points. */
  timeline: TimelinePoint[];
}

export const ACTIVITIES = ['watch', 'investigate', 'profile', 'collect', 'output'] as const;
export type Activity = (typeof ACTIVITIES)[number];

/** The guardian's own cost since it was created. */
export interface Overhead {
  /** Time on the application's thread. */
  busyMs: Record<Activity, number>;
  /** That time over the time that has passed. */
  timeShare: number;
  longestPauseMs: number;
  /** Garbage collections that the guardian asked for, to confirm growth or to read allocation sites. */
  forcedGcCount: number;
  errorCount: number;
  lastError?: string;
}

export interface Detection {
  intervalMs: number;
  intervals: number;
  /** A leak can be told only while `watching`: after the warm-up, and after one window of `learning`. */
  phase: 'disabled' | 'warming-up' | 'learning' | 'watching';
  /** How many intervals a run needs before "no leak" means anything. */
  intervalsToJudge: number;
}

export interface Analysis extends RecordRankings {
  /** Those firing now, worst first. */
  alerts: Alert[];
  /** Best first. */
  suspects: Suspect[];
  /** Records that grow steadily. */
  trendCount: number;
}

/** Everything that the guardian knows. It is plain JSON, and later versions only add fields. */
export interface Report {
  schemaVersion: typeof REPORT_SCHEMA_VERSION;
  timestamp: number;
  status: 'ok' | Severity;
  /** The state of the process, in a sentence or two. */
  verdict: string;
  process: { pid: number; threadId: number; nodeVersion: string; uptimeSeconds: number };
  detection: Detection;
  investigation: InvestigationStatus;
  memory: MemoryReport;
  records: ProfileRecord[];
  snapshots: SnapshotReport;
  overhead: Overhead;
  analysis: Analysis;
}

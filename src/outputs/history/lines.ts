import type { AlertEvent } from '../../model/alerts';
import type { Detection, MemoryReport, Report } from '../../model/report';

export const HISTORY_SCHEMA_VERSION = 1;

/** Set by `heap-guardian run`: the folder in which every process of the command keeps a history for it. */
export const GATE_FOLDER_VARIABLE = 'HEAP_GUARDIAN_INTERNAL_RUN_DIR';

/** A process that exits sooner than this is taken for a helper, such as an exec probe, and not for the service. */
export const SHORT_LIVED_SECONDS = 30;

/** The figures of one interval. */
export interface SampleEntry {
  type: 'sample';
  status: Report['status'];
  uptimeSeconds: number;
  intervals: number;
  phase: Detection['phase'];
  memory: Pick<
    MemoryReport,
    | 'heapUsedBytes'
    | 'heapFloorBytes'
    | 'externalBytes'
    | 'rssBytes'
    | 'heapPressure'
    | 'container'
    | 'containerPressure'
    | 'growthBytesPerSecond'
    | 'timeLeftSeconds'
    | 'allocationBytesPerSecond'
  >;
}

interface AlertEntry {
  type: 'alert';
  alert: AlertEvent;
}

/** With the pid, this lets a later process tell whether the writer is still running. */
export interface ProcessOrigin {
  host: string;
  /** Its start in clock ticks since boot, on Linux. */
  startTicks?: string;
}

/** The whole report, with its records and suspects. Its timeline is empty: the samples are the timeline. */
export interface ReportEntry {
  type: 'report';
  /** The main script, without its arguments, which may hold secrets. */
  script: string;
  /** Absent in histories that earlier releases wrote. */
  origin?: ProcessOrigin;
  report: Report;
}

/** A run without this line is still going, or was killed. */
export interface EndEntry {
  type: 'end';
  /** Absent when the guardian was disabled and the process went on. */
  exitCode?: number;
}

/** This run has told how an earlier one ended, so no later one does. */
interface ToldEntry {
  type: 'last-words';
  /** The earlier run. */
  of: string;
}

export type Entry = SampleEntry | AlertEntry | ReportEntry | EndEntry | ToldEntry;

export type Line<E extends Entry = Entry> = E & {
  schemaVersion: typeof HISTORY_SCHEMA_VERSION;
  /** Tells apart the processes that appended to one file. A pid cannot: in a container it is always the same. */
  run: string;
  /** The order within the run, which neither the wall clock nor the place in the file can promise. */
  sequence: number;
  timestamp: number;
};

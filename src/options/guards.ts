import { SEVERITIES } from '../model/alerts';
import { bytes, flag, integer, milliseconds, oneOf, ratio, text } from './fields';

const automaticOptions = {
  /** Acts without being asked, while a leak or pressure alert meets the conditions beside this one. */
  enabled: flag(false),
  /** The least severity of the alert. */
  severity: oneOf('critical', SEVERITIES),
  /** The least pressure: the heap's floor over its ceiling or the container's unreclaimable memory over its limit, whichever is higher. Collections that run back to back near the ceiling meet any value. */
  minPressure: ratio(0.85),
  /** The least time from one to the next automatic one. It survives a restart. */
  cooldownMs: milliseconds(300_000),
  /** The most automatic ones in any hour. It survives a restart. */
  maxPerHour: integer(3, 1, 100),
};

export const gcOptions = {
  /** The least time from one collection to the next that `gc()` makes without `force`. */
  cooldownMs: milliseconds(10_000),
  /** A collection is skipped while less of the heap than this is in use. */
  minHeapBytes: bytes(0),
  /** Collections driven by alerts. They need `--expose-gc`. */
  auto: automaticOptions,
};

export const snapshotOptions = {
  /** The folder for snapshots, profiles and their metadata. By default, a private one in the system's temporary folder, named after the working directory. */
  directory: text(undefined, 'a folder path'),
  /** The least time from one snapshot to the next that `snapshot()` takes without `force`. It survives a restart. */
  cooldownMs: milliseconds(30_000),
  /** A snapshot is skipped while less of the heap than this is in use. */
  minHeapBytes: bytes(0),
  /** A snapshot is skipped when it may stop the process for longer than this. */
  maxPauseMs: milliseconds(30_000),
  /** The most snapshots and profiles that the folder keeps. */
  maxFiles: integer(10, 1, 1000),
  /** The most that they may take up together. */
  maxBytes: bytes(4_000_000_000, 1),
  /** What must stay free on the disk after a file is written. */
  minFreeDiskBytes: bytes(100_000_000),
  /** Snapshots driven by alerts. */
  auto: automaticOptions,
  /** A pair of snapshots to compare, taken while the heap is still small. */
  early: {
    /** Takes one snapshot when a leak of the heap or of Buffers is confirmed, and one when it has grown. The pair obeys `auto.cooldownMs` and `auto.maxPerHour`. */
    enabled: flag(false),
    /** Intervals between the two. The second comes sooner when room is running out, and later when the leak is slow. */
    gapIntervals: integer(20, 1),
  },
  /** Has Node write one snapshot when the heap is about to run out. The next start moves it into the folder. It cannot be switched off again in a running process. */
  nearHeapLimit: flag(false),
  /** The comparison of each snapshot with the one before it. */
  diff: {
    /** Runs the comparison in a child process. */
    enabled: flag(false),
    /** A comparison is skipped when either file is larger than this. */
    maxFileBytes: bytes(1_000_000_000),
    /** A comparison is ended after this long. */
    timeoutMs: milliseconds(120_000, 1),
    /** The most comparisons that wait behind the one that runs. */
    maxQueued: integer(2, 0, 100),
  },
};

/** What `gc()` and `snapshot()` accept. */
export const guardRequest = { force: flag(false) };

/** What `profile()` accepts. */
export const profileRequest = {
  ...guardRequest,
  kind: oneOf('allocation', ['allocation', 'cpu']),
  format: oneOf('devtools', ['devtools', 'pprof']),
  durationMs: milliseconds(10_000, 1, 600_000),
};

/** What a guard does. */
export type GuardAction = 'gc' | 'snapshot' | 'profile' | 'diff' | 'investigate';

/** What caused an action: a call, an alert, or the early pair of snapshots. */
export type GuardTrigger = 'manual' | 'automatic' | 'early';

/** The memory at one moment. */
export interface MemoryFigures {
  heapUsedBytes: number;
  externalBytes: number;
  rssBytes: number;
}

/** A snapshot or profile in `snapshot.directory`. */
export interface StoredFile {
  name: string;
  kind: 'snapshot' | 'allocation-profile' | 'cpu-profile';
  timestamp: number;
  sizeBytes: number;
  memory: MemoryFigures;
  trigger: GuardTrigger;
  pid: number;
  /** Which heap of the service wrote it, such as `worker-2`. Empty for a lone process. */
  instance: string;
}

/** What a snapshot takes. */
export interface SnapshotCost {
  /** On top of what the process holds already. */
  memoryBytes: number;
  pauseMs: number;
  sizeBytes: number;
}

/** Why an action was not carried out. */
export type SkipReason =
  | 'disabled'
  | 'no-expose-gc'
  | 'unavailable'
  | 'busy'
  | 'cooldown'
  | 'hourly-cap'
  | 'below-threshold'
  | 'memory'
  | 'disk'
  | 'size'
  | 'pause'
  | 'queue-full';

interface Attempt {
  action: GuardAction;
  trigger: GuardTrigger;
  timestamp: number;
  /** Snapshots only: the most that it was expected to take. */
  predicted?: SnapshotCost;
  /** A sentence for people. For a skip, it says what would make the action possible. */
  message: string;
}

/** How an attempt at an action ended. */
export type GuardResult = Attempt &
  (
    | { status: 'done'; durationMs: number; before: MemoryFigures; after: MemoryFigures; file?: StoredFile }
    | { status: 'skipped'; reason: SkipReason; retryInMs?: number }
    | { status: 'failed' }
  );

/** What `gc()` and `snapshot()` accept. */
export interface GuardRequest {
  /** Overrides the guard's conditions, except for memory or disk space that is certain not to suffice. */
  force?: boolean;
}

/** What `profile()` accepts. */
export interface ProfileRequest extends GuardRequest {
  /** `devtools` unless given. `pprof` writes a gzipped `.pprof` file, with source-mapped names. */
  format?: 'devtools' | 'pprof';
  /** `allocation` unless given. */
  kind?: 'allocation' | 'cpu';
  /** Ten seconds unless given, and at most ten minutes. */
  durationMs?: number;
}

/** The change from one snapshot to another. */
export interface SnapshotDelta {
  sizeBytes: number;
  heapUsedBytes: number;
  rssBytes: number;
}

/** The state of the comparisons of snapshots. */
export interface DiffStatus {
  state: 'off' | 'idle' | 'running';
  queued: number;
  latest?: { from: string; to: string; status: GuardResult['status']; summary: string };
}

/** The report's `snapshots`. */
export interface SnapshotReport {
  directory: string;
  /** Oldest first. */
  files: StoredFile[];
  /** The oldest snapshot of this instance that is kept. */
  baseline?: StoredFile;
  previous?: StoredFile;
  latest?: StoredFile;
  sinceBaseline?: SnapshotDelta;
  sincePrevious?: SnapshotDelta;
  diff: DiffStatus;
  /** The latest attempts, oldest first. */
  attempts: GuardResult[];
}

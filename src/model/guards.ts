export const GUARD_ACTIONS = ['gc', 'snapshot', 'profile', 'diff'] as const;
export type GuardAction = (typeof GUARD_ACTIONS)[number];

export interface MemoryFigures {
  heapUsedBytes: number;
  externalBytes: number;
  rssBytes: number;
}

export interface StoredFile {
  name: string;
  kind: 'snapshot' | 'allocation-profile' | 'cpu-profile';
  timestamp: number;
  sizeBytes: number;
  memory: MemoryFigures;
}

interface Attempt {
  action: GuardAction;
  trigger: 'manual' | 'automatic' | 'early';
  timestamp: number;
  /** A sentence for people. For a skip, it says what would make the action possible. */
  message: string;
}

export type GuardResult = Attempt &
  (
    | { status: 'done'; durationMs: number; before: MemoryFigures; after: MemoryFigures; file?: StoredFile }
    | { status: 'skipped'; reason: string; retryInMs?: number }
    | { status: 'failed' }
  );

export interface GuardRequest {
  /** Overrides the guard's conditions. */
  force?: boolean;
}

export interface ProfileRequest extends GuardRequest {
  kind?: 'allocation' | 'cpu';
  durationMs?: number;
}

export interface SnapshotDelta {
  sizeBytes: number;
  heapUsedBytes: number;
  rssBytes: number;
}

export interface DiffStatus {
  state: 'off' | 'idle' | 'running';
  queued: number;
  latest?: { from: string; to: string; status: GuardResult['status']; summary: string };
}

export interface SnapshotReport {
  directory: string;
  /** Oldest first. */
  files: StoredFile[];
  baseline?: StoredFile;
  previous?: StoredFile;
  latest?: StoredFile;
  sinceBaseline?: SnapshotDelta;
  sincePrevious?: SnapshotDelta;
  diff: DiffStatus;
  /** The latest attempts, oldest first. */
  attempts: GuardResult[];
}

import type { Evidence, Severity } from './alerts';
import type { Resource } from './trends';

/** The variable that grows. */
export interface Holder {
  /** Such as `store.sessions`. Keys that are data read `[*]`. */
  path: string;
  file: string | null;
  /** Null for the application's own code. */
  package: string | null;
  /** Such as `Map`, `Array` or `listeners`. */
  type: string;
  entries?: number;
}

export interface Frame {
  file: string;
  line: number;
  function: string;
  package: string | null;
}

/** Where surviving memory is allocated: in this function or one that it calls. */
export interface Site extends Frame {
  /** Innermost first. */
  stack: Frame[];
}

export interface Suspect {
  /** The same on every instance that runs the same code. */
  id: string;
  /** From 0 to 100. */
  score: number;
  severity: Severity;
  /** One sentence without a full stop: `sessions (Map in src/auth.ts) grew to 48,210 entries, +2.1 MB/min`. */
  summary: string;
  nextStep: string;
  /** The floors that it helps to explain. */
  resources: Resource[];
  bytesPerSecond: number;
  evidence: Evidence;
  holder?: Holder;
  site?: Site;
}

export interface InvestigationStatus {
  state: 'off' | 'idle' | 'running' | 'answered' | 'unavailable';
  /** Why it is off or unavailable, or what it could not do. */
  reason?: string;
}

import type { Frame } from './suspects';

/** One call stack, and how much of what it allocated while it was sampled is still alive. */
export interface AllocationStack {
  /** Indexes into the profile's `frames`, innermost first. */
  frames: number[];
  bytes: number;
}

/** The heaviest stacks in one reading of V8's sampling heap profiler. */
export interface AllocationProfile {
  /** When it was read. */
  timestamp: number;
  /** How long it had sampled. Absent if another tool started the sampler. */
  durationMs?: number;
  frames: Frame[];
  /** Heaviest first. */
  stacks: AllocationStack[];
}

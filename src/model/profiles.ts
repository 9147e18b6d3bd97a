import type { Frame } from './suspects';

/** One call stack, and how much of what it allocated while it was sampled is still alive. */
interface AllocationStack {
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

/** A function in a call stack, or a step in a reference path. */
export interface StackEntry {
  name: string;
  /** A shorter name, for where the entry above it is in sight. */
  label?: string;
  file?: string;
  line?: number;
  /** It belongs to a package or to Node, and not to the application. */
  foreign?: boolean;
}

/** Amounts by stack: what a flame graph draws and a pprof file holds. */
export interface StackProfile {
  /** What each of a sample's values is, in pprof's terms. */
  measures: { type: string; unit: string }[];
  /** Each stack is outermost first. */
  samples: { stack: StackEntry[]; values: number[] }[];
  timestamp?: number;
  durationMs?: number;
}

/** pprof's name for memory that is alive. */
export const LIVE_BYTES = { type: 'inuse_space', unit: 'bytes' };

export function entryOfFrame({ function: name, file, line, package: owner }: Frame): StackEntry {
  return { name, file, line, foreign: owner !== null };
}

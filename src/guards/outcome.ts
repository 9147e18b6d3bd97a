import type { GuardResult, MemoryFigures, SkipReason } from '../model/guards';
import { externalBytesOf } from '../measure/reading';

type Unstamped<Result> = Result extends unknown ? Omit<Result, 'action' | 'trigger' | 'timestamp'> : never;

/** How an attempt ended. Whoever made the attempt adds what it was and when. */
export type Outcome = Unstamped<GuardResult>;
/** An attempt that was not carried out. */
export type Skip = Extract<Outcome, { status: 'skipped' }>;

/** `message` says what would make the action possible. */
export function skip(reason: SkipReason, message: string, retryInMs?: number): Skip {
  return { status: 'skipped', reason, message, ...(retryInMs !== undefined && { retryInMs }) };
}

/** The heap, external memory and RSS as they stand now. */
export function memoryFigures(): MemoryFigures {
  const usage = process.memoryUsage();
  return { heapUsedBytes: usage.heapUsed, externalBytes: externalBytesOf(usage), rssBytes: usage.rss };
}

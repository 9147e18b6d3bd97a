import { describeError, formatBytes } from '../model/format';
import type { DiffStatus, GuardTrigger, StoredFile } from '../model/guards';
import type { Config } from '../options/schema';
import type { DiffRunner } from './diff-child';
import { memoryFigures, skip, type Outcome } from './outcome';
import { checkMemory, type MemoryRoom } from './room';

/** The analyser's peak is Node itself with a thread, and typed arrays for one file at a time. */
const FIXED_MEMORY_BYTES = 100e6;
const MEMORY_PER_FILE_BYTE = 2;

/** The child is ended at this many times its predicted memory, or sooner when there is less to spare. */
const MEMORY_TOLERANCE = 2;

/** Two snapshots to compare. */
interface Pair {
  from: StoredFile;
  to: StoredFile;
}

/** What the queue needs from the guards. */
interface DiffHost {
  options(): Config['snapshot']['diff'];
  runner(): DiffRunner | undefined;
  room(): MemoryRoom;
  pathOf(name: string): string | undefined;
  announce(trigger: GuardTrigger, outcome: Outcome): void;
}

/** Compares snapshots one pair at a time. */
export class DiffQueue {
  private readonly waiting: Pair[] = [];
  private current: { stopping: AbortController; maxRssBytes: number } | undefined;
  private latest: DiffStatus['latest'];

  constructor(private readonly host: DiffHost) {}

  /** The most that the child may take. */
  get promisedBytes(): number {
    return this.current?.maxRssBytes ?? 0;
  }

  status(): DiffStatus {
    const state = this.current ? 'running' : this.host.options().enabled ? 'idle' : 'off';
    return { state, queued: this.waiting.length, ...(this.latest && { latest: this.latest }) };
  }

  add(pair: Pair): void {
    this.waiting.push(pair);
    if (!this.current) return void this.drain();
    // The newest pair says most about the leak, so the oldest gives way.
    const dropped = this.waiting.length > this.host.options().maxQueued && this.waiting.shift();
    if (dropped)
      this.finish(
        dropped,
        skip('queue-full', 'Too many comparisons are waiting. Raise snapshot.diff.maxQueued.'),
      );
  }

  stop(): void {
    this.waiting.length = 0;
    this.current?.stopping.abort();
    this.current = undefined;
  }

  private async drain(): Promise<void> {
    const current = (this.current = { stopping: new AbortController(), maxRssBytes: 0 });
    for (let pair; (pair = this.waiting.shift());) {
      const outcome = await this.compare(pair, current).catch((error: unknown): Outcome => ({
        status: 'failed',
        message: describeError(error),
      }));
      if (this.current !== current) return;
      this.finish(pair, outcome);
      // A listener may have stopped the guardian.
      if (this.current !== current) return;
    }
    this.current = undefined;
  }

  private async compare(pair: Pair, current: NonNullable<DiffQueue['current']>): Promise<Outcome> {
    const { maxFileBytes, timeoutMs } = this.host.options();
    const largestBytes = Math.max(pair.from.sizeBytes, pair.to.sizeBytes);
    const elsewhere = 'Or run "heap-guardian diff" on the two files elsewhere.';
    if (largestBytes > maxFileBytes)
      return skip(
        'size',
        `A file takes ${formatBytes(largestBytes)}. Raise snapshot.diff.maxFileBytes. ${elsewhere}`,
      );
    const run = this.host.runner();
    if (!run)
      return skip('unavailable', `Leave otel-heap-guardian out of the application's bundle. ${elsewhere}`);
    const [from, to] = [this.host.pathOf(pair.from.name), this.host.pathOf(pair.to.name)];
    if (!from || !to)
      return skip('unavailable', 'One of the files has been deleted. Raise snapshot.maxFiles.');
    const neededBytes = FIXED_MEMORY_BYTES + MEMORY_PER_FILE_BYTE * largestBytes;
    const room = this.host.room();
    const noRoom = checkMemory(neededBytes, room);
    if (noRoom) return { ...noRoom, message: `${noRoom.message} ${elsewhere}` };

    const maxRssBytes = (current.maxRssBytes = Math.min(room.spareBytes, MEMORY_TOLERANCE * neededBytes));
    const before = memoryFigures();
    const startMs = performance.now();
    const { ok, text: message } = await run({ from, to, timeoutMs, maxRssBytes }, current.stopping.signal);
    if (!ok) return { status: 'failed', message };
    return {
      status: 'done',
      message,
      durationMs: performance.now() - startMs,
      before,
      after: memoryFigures(),
    };
  }

  private finish({ from, to }: Pair, outcome: Outcome): void {
    this.latest = { from: from.name, to: to.name, status: outcome.status, summary: outcome.message };
    this.host.announce(to.trigger, outcome);
  }
}

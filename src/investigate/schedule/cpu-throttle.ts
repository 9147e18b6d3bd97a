import { asOwnFrame } from '../allocations/profile';

/** A step cannot be interrupted, so a slice stops taking new ones after this share of its length. */
const FILL_SHARE = 0.2;

/** Time in which there was nothing to do, or the event loop was busy, can be made up for, up to this much. */
const MAX_SAVED_MS = 1500;

/** While it catches up, it still idles this many times as long as each slice took. */
const MIN_IDLE_FACTOR = 5;

/** The time before the start counts as saved, this far back. It pays for listing the roots. */
const HEAD_START_MS = 600;

/** A collection that is under way keeps whatever is allocated, so slices wait for it. It may never end, though. */
const COLLECTION_WAIT_MS = { poll: 10, max: 500 };

/** Urgent work may run this far ahead of the time that pays for it. */
const MAX_DEBT_MS = 300;

interface ThrottleHost {
  /** Whether a concurrent collection is under way. */
  collecting(): boolean;
  /** How long the next slice must wait, because the heap is too full for our garbage. */
  waitMs(): number;
  sliceMs: number;
  /** Read after each slice. */
  cpuRatio(): number;
  /** Does one small piece of work, or only of the urgent work, and says whether there is more. */
  step(urgent: boolean): boolean;
  /** Runs a slice, and catches what it throws. */
  guard(slice: () => void): void;
  /** Books a slice's processor time, and how long the application waited for it. */
  spend(durationMs: number, pauseMs: number): void;
}

function cpuMs(): number {
  // The whole process's time includes the collector's helper threads, so the thread's own is better where Node has it.
  const { user, system } =
    (process as { threadCpuUsage?(): NodeJS.CpuUsage }).threadCpuUsage?.() ?? process.cpuUsage();
  return (user + system) / 1000;
}

/** Runs work in short slices, with idle time between them that holds it to a share of one core. */
export class CpuThrottle {
  private timer: NodeJS.Timeout | undefined;
  private idleUntilMs = 0;
  /** When the time that has passed will have paid for the work that has been done. */
  private paidUntilMs = performance.now() - HEAD_START_MS;
  private stopped = false;
  private excludedMs = 0;
  private urgent = false;

  private readonly entry = asOwnFrame(() => this.slice());

  constructor(private readonly host: ThrottleHost) {}

  /** Schedules the next slice, unless one is scheduled. */
  wake(): void {
    if (this.timer || this.stopped) return;
    const now = performance.now();
    this.idleUntilMs = Math.max(this.idleUntilMs, now);
    this.timer = setTimeout(this.entry, this.idleUntilMs - now).unref();
  }

  /** Runs one slice of urgent work at once. The idle time after it is longer to make up for it. */
  runUrgentSlice(): void {
    if (this.stopped || this.paidUntilMs - performance.now() > MAX_DEBT_MS) return this.wake();
    clearTimeout(this.timer);
    this.urgent = true;
    this.timer = setTimeout(this.entry, 0).unref();
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  /** Takes time out of this slice's cost, because the budget for forced collections pays for it. */
  excludeFromBudget(durationMs: number): void {
    this.excludedMs += durationMs;
  }

  private slice(): void {
    const { host, urgent } = this;
    this.urgent = false;
    const [startMs, startCpuMs] = [performance.now(), cpuMs()];
    const waitMs = host.waitMs();
    if (waitMs > 0) {
      this.timer = setTimeout(this.entry, waitMs).unref();
      return;
    }
    if (!urgent && host.collecting() && startMs - this.idleUntilMs < COLLECTION_WAIT_MS.max) {
      this.timer = setTimeout(this.entry, COLLECTION_WAIT_MS.poll).unref();
      return;
    }
    let more = false;
    this.excludedMs = 0;
    host.guard(() => {
      do more = host.step(urgent);
      while (more && !this.stopped && performance.now() - startMs < FILL_SHARE * host.sliceMs);
    });
    const endMs = performance.now();
    // On a busy machine much of a slice is spent waiting for a core, which takes nothing from anyone.
    const costMs = Math.max(0, Math.min(endMs - startMs - this.excludedMs, cpuMs() - startCpuMs));
    host.spend(costMs + this.excludedMs, endMs - startMs);
    // A slice that overran by far was hit by a collection of the application's garbage, or made a count that the tracker spaces itself.
    const chargeMs = Math.min(costMs, 2 * host.sliceMs);
    this.paidUntilMs = Math.max(this.paidUntilMs, startMs - MAX_SAVED_MS) + chargeMs / host.cpuRatio();
    this.idleUntilMs = Math.max(
      this.paidUntilMs,
      endMs + chargeMs * Math.min(MIN_IDLE_FACTOR, 1 / host.cpuRatio() - 1),
    );
    this.timer = undefined;
    if (more || urgent) this.wake();
  }
}

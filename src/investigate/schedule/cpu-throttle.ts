import { asOwnFrame } from '../allocations/profile';

/** A step cannot be interrupted, so a slice stops taking new ones after this share of its length. */
const FILL_SHARE = 0.3;

/** Time in which there was nothing to do, or the event loop was busy, can be made up for, up to this much. */
const MAX_SAVED_MS = 1500;
const MIN_REST_FACTOR = 5;

/** The time before the start counts as saved, this far back. It pays for listing the roots. */
const HEAD_START_MS = 600;

/** A collection that is under way keeps whatever is allocated, so slices wait for it. It may never end, though. */
const HOLD_MS = { poll: 10, max: 500 };

/** Urgent work may run this far ahead of the time that pays for it. */
const MAX_DEBT_MS = 300;

export interface ThrottleHost {
  /** Whether a concurrent collection is under way. */
  held(): boolean;
  sliceMs: number;
  /** Read before each rest. */
  cpuRatio(): number;
  /** Does one small piece of work, or only of the urgent work, and says whether there is more. */
  step(urgent: boolean): boolean;
  /** Runs a slice, and catches what it throws. */
  guard(slice: () => void): void;
  spend(durationMs: number): void;
}

function cpuMs(): number {
  // The whole process's time includes the collector's helper threads, so the thread's own is better where Node has it.
  const { user, system } =
    (process as { threadCpuUsage?(): NodeJS.CpuUsage }).threadCpuUsage?.() ?? process.cpuUsage();
  return (user + system) / 1000;
}

/** Runs work in short slices, with rests between them that hold it to a share of one core. */
export class CpuThrottle {
  private timer: NodeJS.Timeout | undefined;
  private restUntilMs = 0;
  /** When the time that has passed will have paid for the work that has been done. */
  private paidUntilMs = performance.now() - HEAD_START_MS;
  private stopped = false;
  private excusedMs = 0;
  private urgent = false;

  private readonly entry = asOwnFrame(() => this.slice());

  constructor(private readonly pace: ThrottleHost) {}

  /** Goes on, if it has run out of work. */
  wake(): void {
    if (this.timer || this.stopped) return;
    const now = performance.now();
    this.restUntilMs = Math.max(this.restUntilMs, now);
    this.timer = setTimeout(this.entry, this.restUntilMs - now).unref();
  }

  /** Cuts the rest short for one slice of urgent work. The next rest is longer for it. */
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
    this.excusedMs += durationMs;
  }

  private slice(): void {
    const { pace, urgent } = this;
    this.urgent = false;
    const [startMs, startCpuMs] = [performance.now(), cpuMs()];
    if (!urgent && pace.held() && startMs - this.restUntilMs < HOLD_MS.max) {
      this.timer = setTimeout(this.entry, HOLD_MS.poll).unref();
      return;
    }
    let more = false;
    this.excusedMs = 0;
    pace.guard(() => {
      do more = pace.step(urgent);
      while (more && !this.stopped && performance.now() - startMs < FILL_SHARE * pace.sliceMs);
    });
    const endMs = performance.now();
    // On a busy machine much of a slice is spent waiting for a core, which takes nothing from anyone.
    const costMs = Math.max(0, Math.min(endMs - startMs - this.excusedMs, cpuMs() - startCpuMs));
    pace.spend(costMs);
    if (this.excusedMs > 0) pace.spend(this.excusedMs);
    // A slice that overran by far was hit by a collection of the application's garbage, or made a count that has its own rest.
    const chargeMs = Math.min(costMs, 2 * pace.sliceMs);
    this.paidUntilMs = Math.max(this.paidUntilMs, startMs - MAX_SAVED_MS) + chargeMs / pace.cpuRatio();
    this.restUntilMs = Math.max(
      this.paidUntilMs,
      endMs + chargeMs * Math.min(MIN_REST_FACTOR, 1 / pace.cpuRatio() - 1),
    );
    this.timer = undefined;
    if (more || urgent) this.wake();
  }
}

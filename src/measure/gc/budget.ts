export interface GcLimits {
  budgetRatio: number;
  maxPauseMs: number;
}

export type GcPermit = 'granted' | 'wait' | 'too-long' | 'off';

/** Lets a small heap be collected several times in a row, and a large one once before it must wait. */
const BURST_MS = 1500;

/** A blocking collection took about 200 ms on a 256 MB heap. The first one measured replaces this. */
const ASSUMED_PAUSE_MS_PER_BYTE = 200 / 256e6;

/** Below this a collection's fixed cost dominates, and says little about a larger heap. */
const MIN_HEAP_TO_LEARN_BYTES = 32e6;

/** One allowance of processor time for every collection that the guardian causes. It refills as time passes. */
export class GcBudget {
  count = 0;
  /** A concurrent collection is marking. It keeps whatever is allocated meanwhile, so our own work waits. */
  collecting = false;
  /** Collections run back to back near the ceiling. One more could be the one at which V8 gives up. */
  storming = false;
  /** The same as `storming`, which it replaces. */
  backToBack = false;
  /** A leak or pressure alert is firing, so a pause may be as long as `maxPauseMs`. */
  alerting = false;
  private creditMs = BURST_MS;
  private refilledAtMs: number | undefined;
  private pauseMsPerByte = ASSUMED_PAUSE_MS_PER_BYTE;

  constructor(
    private readonly limits: () => GcLimits,
    private readonly clock: () => number,
  ) {}

  /** Whether a concurrent collection may start. */
  permit(): GcPermit {
    const { budgetRatio } = this.limits();
    if (budgetRatio === 0) return 'off';
    const now = this.clock();
    this.creditMs = Math.min(BURST_MS, this.creditMs + (now - (this.refilledAtMs ?? now)) * budgetRatio);
    this.refilledAtMs = now;
    return this.creditMs > 0 && !this.storming && !this.backToBack ? 'granted' : 'wait';
  }

  /** Whether a collection that stops the application may start. */
  permitBlocking(heapUsedBytes: number): GcPermit {
    const permit = this.permit();
    return permit !== 'off' && heapUsedBytes * this.pauseMsPerByte > this.limits().maxPauseMs
      ? 'too-long'
      : permit;
  }

  /** Whether collections of this cost and spacing would use the allowance up within the next `count`. */
  runsOut(costMs: number, everyMs: number, count: number): boolean {
    return this.creditMs < count * (costMs - everyMs * this.limits().budgetRatio);
  }

  charge(costMs: number): void {
    this.count++;
    this.creditMs -= costMs;
  }

  chargeBlocking(pauseMs: number, heapUsedBytes: number): void {
    this.charge(pauseMs);
    if (heapUsedBytes >= MIN_HEAP_TO_LEARN_BYTES) this.pauseMsPerByte = pauseMs / heapUsedBytes;
  }
}

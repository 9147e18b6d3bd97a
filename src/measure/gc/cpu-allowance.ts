/** Lets a small heap be collected several times in a row, and a large one once before it must wait. */
const BURST_MS = 1500;

/** An allowance of processor time for collections: a token bucket that refills at a share of one core. */
export class CpuAllowance {
  private creditMs = BURST_MS;
  private refilledAtMs: number | undefined;

  constructor(
    private readonly coreShare: () => number,
    private readonly clock: () => number,
  ) {}

  /** Whether there is credit left, or less debt than `debtMs`. One collection may overdraw that. */
  available(debtMs = 0): boolean {
    const nowMs = this.clock();
    const earnedMs = (nowMs - (this.refilledAtMs ?? nowMs)) * this.coreShare();
    this.creditMs = Math.min(BURST_MS, this.creditMs + earnedMs);
    this.refilledAtMs = nowMs;
    return this.creditMs > -debtMs;
  }

  /** Whether collections of this cost and spacing would use the allowance up within the next `count`. */
  runsOut(costMs: number, everyMs: number, count: number): boolean {
    return this.creditMs < count * (costMs - everyMs * this.coreShare());
  }

  charge(costMs: number): void {
    this.creditMs -= costMs;
  }
}

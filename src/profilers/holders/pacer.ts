import { OWN_FRAME } from '../sites/profile';

/** A step cannot be interrupted, so a slice stops taking new ones after this share of its length. */
const FILL_SHARE = 0.3;

export interface Pace {
  sliceMs: number;
  /** Read before each rest. */
  cpuRatio(): number;
  /** Does one small piece of work, and says whether there is more. */
  step(): boolean;
  /** Runs a slice, and catches what it throws. */
  guard(slice: () => void): void;
  spend(durationMs: number): void;
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Runs work in short slices, with rests between them that hold it to a share of one core. */
export class Pacer {
  private timer: NodeJS.Timeout | undefined;
  private restUntilMs = 0;
  private stopped = false;
  private excusedMs = 0;

  // The name marks our allocations in a profile. As a property's, it survives the application's minifier.
  private readonly entry = { [OWN_FRAME]: () => this.slice() }[OWN_FRAME];

  constructor(private readonly pace: Pace) {}

  /** Goes on, if it has run out of work. */
  wake(): void {
    if (this.timer || this.stopped) return;
    this.timer = setTimeout(this.entry, Math.max(0, this.restUntilMs - performance.now()));
    this.timer.unref();
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  /** Takes time out of this slice's cost, because the budget for forced collections pays for it. */
  excuse(durationMs: number): void {
    this.excusedMs += durationMs;
  }

  private slice(): void {
    const { pace } = this;
    const [startMs, startCpuMs] = [performance.now(), cpuMs()];
    let more = false;
    this.excusedMs = 0;
    pace.guard(() => {
      do more = pace.step();
      while (more && !this.stopped && performance.now() - startMs < FILL_SHARE * pace.sliceMs);
    });
    const endMs = performance.now();
    // On a busy machine much of a slice is spent waiting for a core, which takes nothing from anyone.
    const costMs = Math.max(0, Math.min(endMs - startMs - this.excusedMs, cpuMs() - startCpuMs));
    pace.spend(costMs);
    if (this.excusedMs > 0) pace.spend(this.excusedMs);
    // A timer that fired late has rested already, which counts for up to one slice.
    const creditMs = Math.min(startMs - this.restUntilMs, pace.sliceMs);
    this.restUntilMs = endMs + costMs * (1 / pace.cpuRatio() - 1) - Math.max(0, creditMs);
    this.timer = undefined;
    if (more) this.wake();
  }
}

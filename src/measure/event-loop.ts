import { monitorEventLoopDelay, performance } from 'node:perf_hooks';
import type { EventLoopActivity } from '../model/sample';

/** Each probe wakes an idle process, so this is as coarse as still shows a delay that users would feel. */
const RESOLUTION_MS = 20;

export class EventLoopWatcher {
  private readonly histogram = monitorEventLoopDelay({ resolution: RESOLUTION_MS });
  private utilization = performance.eventLoopUtilization();

  constructor() {
    this.histogram.enable();
  }

  stop(): void {
    this.histogram.disable();
  }

  /** Ends the interval. */
  take(): EventLoopActivity {
    const { histogram } = this;
    const before = this.utilization;
    this.utilization = performance.eventLoopUtilization();
    // The histogram holds the time between probes. The delay is what exceeds the resolution.
    const delay = (nanoseconds: number) =>
      histogram.count > 0 ? Math.max(0, nanoseconds / 1e6 - RESOLUTION_MS) : 0;
    const delayMs = {
      min: delay(histogram.min),
      max: delay(histogram.max),
      mean: delay(histogram.mean),
      stddev: histogram.stddev / 1e6 || 0,
      p50: delay(histogram.percentile(50)),
      p90: delay(histogram.percentile(90)),
      p99: delay(histogram.percentile(99)),
    };
    histogram.reset();
    return {
      utilization: performance.eventLoopUtilization(this.utilization, before).utilization || 0,
      delayMs,
    };
  }
}

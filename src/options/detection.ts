import { bytes, integer, milliseconds, ratio } from './fields';

export const detectionThresholds = {
  /** The least rise of the heap's or of external memory's floor, over one window, that counts as a leak. */
  leakMinBytes: bytes(1_000_000),
  /** The same for native memory, which is far noisier. */
  leakMinNativeBytes: bytes(16_000_000),
  /** The least rise of timers, sockets or handles, over one window, that counts as a leak. */
  leakMinHandles: integer(30, 1),
  /** The rise must also be this share of the floor. Slower leaks are found by longer windows. */
  leakMinRatio: ratio(0.03),
  /** A leak is critical when the process has fewer intervals left than this: an hour, at the default interval. */
  leakCriticalIntervals: integer(360),
  /** The heap's floor over its real ceiling that raises a warning. */
  heapWarningRatio: ratio(0.75),
  /** The heap's floor over its real ceiling that is critical. */
  heapCriticalRatio: ratio(0.85),
  /** The same while major collections run back to back. From 0.8, V8 ends such a process. */
  heapStormRatio: ratio(0.75),
  /** The container's unreclaimable memory over its limit that raises a warning. */
  containerWarningRatio: ratio(0.85),
  /** The container's unreclaimable memory over its limit that is critical. */
  containerCriticalRatio: ratio(0.92),
  /** The share of time in garbage collection pauses that raises a warning. */
  gcWarningRatio: ratio(0.3),
  /** The share of time in garbage collection pauses that is critical. */
  gcCriticalRatio: ratio(0.6),
};

export const forcedGcOptions = {
  /** The share of one core that collections asked for by the guardian may use over time. 0 allows none, and slow leaks are then confirmed late. */
  budgetRatio: ratio(0.02),
  /** A collection, or another step that cannot be interrupted, is left out when it may pause the application for longer than this. */
  maxPauseMs: milliseconds(500),
};

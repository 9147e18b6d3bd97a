import { flag, integer } from './fields';

export const metricsOptions = {
  /** Exports the `v8js.*` and `nodejs.*` metrics. Turn it off to leave them to `instrumentation-runtime-node`. */
  runtime: flag(true),
  /**
   * How many records get series of their own in each per-record metric. 0 turns those metrics off.
   * The default keeps a process within 500 series, and each record more adds at most 17.
   */
  maxRecords: integer(12),
};

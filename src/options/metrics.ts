import { flag, integer } from './fields';

export const metricsOptions = {
  /** Exports the `v8js.*` and `nodejs.*` metrics. Turn it off to leave them to `instrumentation-runtime-node`. */
  runtime: flag(true),
  /** How many records get metrics of their own. 0 turns per-record metrics off. */
  maxRecords: integer(12),
};

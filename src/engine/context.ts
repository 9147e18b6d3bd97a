import type { GcBudget } from '../measure/gc/budget';
import type { FeatureServices } from '../model/feature';
import type { InvestigateRequest, Report } from '../model/report';
import type { ReportQuery } from '../options/query';
import type { Config } from '../options/schema';

/** Everything that the engine can lend to a feature. */
export interface Context extends FeatureServices {
  /** Read it at each use, or in `start`: `setConfig` replaces it between a `stop` and a `start`. */
  readonly config: Config;
  readonly gcBudget: GcBudget;
  getReport(query?: ReportQuery): Report;
  /** As the guardian's own method. It rejects only for a bad argument. */
  investigate(request?: InvestigateRequest): Promise<Report>;
}

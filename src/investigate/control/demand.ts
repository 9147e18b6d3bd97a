// A search that somebody has asked for. It ranks by the growth that it measures itself, so it needs no history.
import { PeriodGrowth } from '../../detect/period-growth';
import type { Suspect } from '../../model/suspects';
import { rateOf, type FloorTrend } from '../../model/trends';

/** It counts its candidates about this many times, but no more and no less often than this. */
const CHECKS = { count: 24, minMs: 50, maxMs: 1000 };

/** The usual share of the processor covers an application in this time. A shorter search gets as much work done. */
const UNHURRIED_MS = 30_000;

interface DemandResult {
  /** What has grown, best first. */
  suspects: Suspect[];
  /** The floors that have risen with no suspect. */
  unexplained: FloorTrend[];
  /** The walk has covered the application's own state. */
  thorough: boolean;
}

/** What the caller holds while its search runs. */
export interface Demand {
  result(): DemandResult;
  end(): void;
}

export class DemandedSearch {
  readonly checkIntervalMs: number;
  readonly growth: PeriodGrowth;
  /** How many times its usual share of the processor the search may use. */
  readonly cpuBoost: number;

  constructor(durationMs: number) {
    this.checkIntervalMs = Math.min(CHECKS.maxMs, Math.max(CHECKS.minMs, durationMs / CHECKS.count));
    this.cpuBoost = Math.max(1, UNHURRIED_MS / durationMs);
    this.growth = new PeriodGrowth(durationMs);
  }

  /** `standing` are the suspects of an alert. They stay in the answer, since a slow leak may not show in the period. */
  result(
    floors: readonly FloorTrend[],
    rank: (floors: readonly FloorTrend[]) => Suspect[],
    standing: readonly Suspect[],
  ): Omit<DemandResult, 'thorough'> {
    const trends = this.growth.trends(floors);
    const growing = trends.filter(({ ratePerSecond }) => ratePerSecond > 0);
    const measured = growing.length > 0 ? rank(trends) : [];
    // Growth too small to tell from the search's own memory is ranked by comparing the holders with each other.
    const compared = rateOf(trends, 'heap') > 0 ? [] : rank([]);
    const all = [...measured, ...standing, ...compared];
    const suspects = all
      .filter(({ id }, index) => all.findIndex((other) => other.id === id) === index)
      .sort((a, b) => Number(a.ignored ?? false) - Number(b.ignored ?? false));
    // The allocator moves native memory too much for its rise over seconds to need explaining.
    const unexplained = growing.filter(
      ({ resource }) =>
        resource !== 'native' && !suspects.some(({ resources }) => resources.includes(resource)),
    );
    return { suspects, unexplained };
  }
}

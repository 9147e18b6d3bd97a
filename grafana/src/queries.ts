import { HEAP_LABELS, LABELS, labelList, select, SUSPECT_LABELS } from '../../collector-config/src/promql';
import { type MetricKey, METRICS } from '../../src/telemetry/catalogue';
import type { HistogramPart } from '../../src/telemetry/prometheus-names';
import { NAME as OWN_SCOPE } from '../../src/telemetry/scope';

export const onHeap = `on ${labelList(HEAP_LABELS)}`;

/** The legend of a series that is one heap. */
export const HEAP_LEGEND = '{{job}} {{instance}} {{worker}}';

const SUSPECT = [LABELS.suspectId, ...SUSPECT_LABELS];

/**
 * For what instrumentation-runtime-node exports too. Its copy has other buckets, counts its timer's resolution as
 * delay and has no `worker`, so it is used only for an instance that lacks ours.
 */
export function oursOrTheirs(query: (scopeMatcher: string) => string): string {
  const from = (operator: string) => query(`otel_scope_name${operator}"${OWN_SCOPE}"`);
  return `(${from('=')} or on (job, instance) ${from('!=')})`;
}

/** Query builders that keep to what a dashboard's variables select. */
export function queriesFor(scope: readonly string[]) {
  const series = (key: MetricKey, matchers: string[] = [], part?: HistogramPart) =>
    select(key, [...scope, ...matchers], part);

  /** One series for each heap and `labels`. Taking the maximum also drops a second Collector's copy. */
  function each(key: MetricKey, labels: string[] = [], matchers: string[] = []): string {
    const most = (...more: string[]) =>
      `max by ${labelList(HEAP_LABELS, labels)} (${series(key, [...matchers, ...more])})`;
    return METRICS[key].runtime ? oursOrTheirs(most) : most();
  }

  const perSecond = (key: MetricKey, part?: HistogramPart, matchers: string[] = []) =>
    `rate(${series(key, matchers, part)}[$__rate_interval])`;

  const suspectScores = `${each('suspectScore', SUSPECT)} > 0`;
  const leaking = `${each('alertsByKind', [], [`${LABELS.kind}="leak"`])} > 0`;

  return {
    scope,
    series,
    each,
    perSecond,
    leaking,
    suspectScores,
    suspectGrowth: `${each('suspectGrowth', SUSPECT)} and ${suspectScores}`,
    growth: `sum by ${labelList(HEAP_LABELS)} (${each('growthRate', [LABELS.resource])})`,
    // A Collector goes on showing the last forecast for a while after the leak has ended.
    timeLeft: `${each('timeLeft')} >= 0 and ${leaking}`,
  };
}

export type Queries = ReturnType<typeof queriesFor>;

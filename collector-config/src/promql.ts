// The pieces of PromQL that the rules and the dashboards share. Prometheus 2 must be able to parse them, so a name
// with dots appears only inside a string.
import type { AlertKind } from '../../src/model/alerts';
import { ATTRIBUTES, type MetricKey, METRICS } from '../../src/telemetry/catalogue';
import { type HistogramPart, namePattern, prometheusLabel } from '../../src/telemetry/prometheus-names';
import { CONFIG } from './config';

/** The catalogue's attributes as Prometheus labels. */
export const LABELS = Object.fromEntries(
  Object.entries(ATTRIBUTES).map(([key, name]) => [key, prometheusLabel(name)]),
) as Record<keyof typeof ATTRIBUTES, string>;

/** What tells one heap from another. Any of them may be absent. */
export const HEAP_LABELS = [...CONFIG.routingLabels, 'job', 'instance', LABELS.runsOn, LABELS.worker];

export const SUSPECT_LABELS = [LABELS.holder, LABELS.location, LABELS.line, LABELS.package];

export const equals = (label: string, value: string) => `${label}="${value}"`;

export const labelList = (...labels: (string | readonly string[])[]) => `(${labels.flat().join(', ')})`;

/** A selector that finds these metrics under any of their names. */
export function select(
  keys: MetricKey | MetricKey[],
  matchers: readonly string[] = [],
  part?: HistogramPart,
) {
  const names = [keys].flat().map((key) => namePattern(METRICS[key], part));
  return `{${[`__name__=~"${names.join('|')}"`, ...matchers].join(', ')}}`;
}

export const selectAlerts = (kind: AlertKind, matchers: readonly string[] = []) =>
  select('alertsByKind', [equals(LABELS.kind, kind), ...matchers]);

/** Copies labels that a store has kept with their dots to their usual names, with underscores. */
export function undotted(expr: string, ...attributes: string[]): string {
  return attributes.reduce(
    (inner, name) => `label_replace(${inner}, "${prometheusLabel(name)}", "$1", "${name}", "(.+)")`,
    expr,
  );
}

/** Reduces an expression to one series for each heap. */
type PerHeap = (expr: string) => string;

/** Heaps whose last report within `range`, such as `[15m]`, was that they were about to die. */
export function nearDeath(range: string, perHeap: PerHeap, scope: readonly string[] = []): string {
  const last = (selector: string) => `last_over_time(${selector}${range})`;
  const criticalPressure = selectAlerts('pressure', [equals(LABELS.severity, 'critical'), ...scope]);
  const signs = [
    `${last(select('heapPressure', scope))} >= ${CONFIG.heapRatio.critical}`,
    `${last(select('containerPressure', scope))} >= ${CONFIG.containerRatio.critical}`,
    // V8 can give up below the critical ratio, which the guardian sees coming.
    `${last(criticalPressure)} > 0`,
  ];
  // A forecast stays in the store after its leak has ended.
  const imminent =
    `${perHeap(last(select('timeLeft', scope)))} < ${CONFIG.imminentSeconds}` +
    `\n  unless ${perHeap(last(selectAlerts('leak', scope)))} == 0`;
  return `(\n  ${perHeap(signs.join('\n  or '))}\n  or ${imminent}\n)`;
}

/** Every series that `nearDeath` can return a heap for, and the count of intervals. Any one shows that a heap reports. */
export const selectSignsOfLife = (scope: readonly string[] = []) =>
  select(
    ['intervals', 'heapPressure', 'containerPressure', 'timeLeft', 'alertsByKind'],
    [`${LABELS.kind}=~"|pressure"`, `${LABELS.severity}=~"|critical"`, ...scope],
  );

/**
 * The top suspects of the last `range`. Each value is when it was last seen, in seconds to the minute, plus a
 * fraction for its score. So `topk` picks the last suspect, not a former one with a higher score.
 */
export function topSuspectsByLastSeen(range: string, perSuspect: PerHeap, scope: readonly string[] = []) {
  const scores = `last_over_time(${select('suspectScore', [equals(LABELS.rank, '1'), ...scope])}[1m]) > 0`;
  const seen = `${perSuspect(scores)} / 1000 + time()`;
  // The subquery's steps are on whole minutes, so it misses the seconds since the last one.
  return `(${seen} or max_over_time((${seen})[${range}:1m]))`;
}

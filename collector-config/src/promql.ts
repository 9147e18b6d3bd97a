// The pieces of PromQL that the rules and the dashboards share.
import { ATTRIBUTES, type MetricKey, METRICS } from '../../src/telemetry/catalogue';
import {
  type HistogramPart,
  prometheusLabel,
  prometheusSelector,
} from '../../src/telemetry/prometheus-names';

/** The catalogue's attributes as Prometheus labels. */
export const LABELS = Object.fromEntries(
  Object.entries(ATTRIBUTES).map(([key, name]) => [key, prometheusLabel(name)]),
) as Record<keyof typeof ATTRIBUTES, string>;

/** What tells one heap from another. `worker` is absent outside clusters and threads. */
export const HEAP_LABELS = ['job', 'instance', LABELS.worker];

export const SUSPECT_LABELS = [LABELS.holder, LABELS.location, LABELS.package];

export const equals = (label: string, value: string) => `${label}="${value}"`;

export const select = (key: MetricKey, matchers: readonly string[] = [], part?: HistogramPart) =>
  prometheusSelector(METRICS[key], matchers, part);

export const labelList = (...labels: (string | readonly string[])[]) => `(${labels.flat().join(', ')})`;

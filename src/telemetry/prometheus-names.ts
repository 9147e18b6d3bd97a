import type { Metric } from './catalogue';

const UNIT_WORDS: Record<string, string> = { By: 'bytes', s: 'seconds', 'By/s': 'bytes_per_second' };

/** The series that make up a histogram in Prometheus. */
export type HistogramPart = 'bucket' | 'sum' | 'count';

/** An attribute's or a metric's name in Prometheus's classic character set. */
export function prometheusLabel(name: string): string {
  return name.replace(/[^a-zA-Z0-9]+/g, '_');
}

function unitWord({ name, type, unit }: Metric): string | undefined {
  if (unit.startsWith('{')) return undefined;
  if (unit === '1') return type === 'gauge' ? 'ratio' : undefined;
  const word = UNIT_WORDS[unit];
  if (!word) throw new Error(`The unit "${unit}" of ${name} has no known Prometheus suffix.`);
  return word;
}

/**
 * What a metric is called in Prometheus. The Collector's name comes first. The JavaScript Prometheus
 * exporter adds no unit, so where that makes a difference its name comes second.
 */
export function prometheusNames(metric: Metric): string[] {
  const base = prometheusLabel(metric.name);
  const unit = unitWord(metric);
  const stems = unit && !base.split('_').includes(unit) ? [`${base}_${unit}`, base] : [base];
  return metric.type === 'counter' ? stems.map((stem) => `${stem}_total`) : stems;
}

/** A PromQL selector that finds the metric under either name. */
export function prometheusSelector(
  metric: Metric,
  matchers: readonly string[] = [],
  part?: HistogramPart,
): string {
  const names = prometheusNames(metric).map((name) => (part ? `${name}_${part}` : name));
  if (names.length > 1) return `{${[`__name__=~"${names.join('|')}"`, ...matchers].join(', ')}}`;
  return `${names.join('')}${matchers.length > 0 ? `{${matchers.join(', ')}}` : ''}`;
}

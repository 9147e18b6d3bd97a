import type { Metric } from './catalogue';

const UNIT_WORDS: Record<string, string> = { By: 'bytes', s: 'seconds', 'By/s': 'bytes_per_second' };

/** What the shipped Collector config renames, because Prometheus would give it the name of one of cAdvisor's. */
const RENAMED: Record<string, string> = {
  'container.memory.working_set': 'heap_guardian.container.working_set',
};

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

/** Every name that a query must find: the one that the shipped Collector gives, then any others. */
export function queriedNames(metric: Metric): string[] {
  const renamed = RENAMED[metric.name];
  const shipped = renamed ? prometheusNames({ ...metric, name: renamed }).slice(0, 1) : [];
  return [...shipped, ...prometheusNames(metric)];
}

/** A PromQL selector that finds the metric under any of its names. */
export function prometheusSelector(
  metric: Metric,
  matchers: readonly string[] = [],
  part?: HistogramPart,
): string {
  const names = queriedNames(metric).map((name) => (part ? `${name}_${part}` : name));
  if (names.length > 1) return `{${[`__name__=~"${names.join('|')}"`, ...matchers].join(', ')}}`;
  return `${names.join('')}${matchers.length > 0 ? `{${matchers.join(', ')}}` : ''}`;
}

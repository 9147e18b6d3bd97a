// A store may turn the dots of a name into underscores or keep them, and may add the unit and `_total` or not.
import type { Metric } from './catalogue';

const UNIT_WORDS: Record<string, string> = {
  By: 'bytes',
  s: 'seconds',
  'By/s': 'bytes_per_second',
  '{handle}/s': 'per_second',
};

/** What the shipped Collector config renames, because Prometheus would give it the name of one of cAdvisor's. */
const RENAMED: Record<string, string> = {
  'container.memory.working_set': 'heap_guardian.container.working_set',
};

/** The series that make up a histogram in Prometheus. */
export type HistogramPart = 'bucket' | 'sum' | 'count';

/** How a store translates a metric's name. */
export interface Naming {
  dots: boolean;
  unit: boolean;
  total: boolean;
}

/** Prometheus's four translation strategies, and the JavaScript Prometheus exporter's names. */
export const NAMINGS = {
  UnderscoreEscapingWithSuffixes: { dots: false, unit: true, total: true },
  UnderscoreEscapingWithoutSuffixes: { dots: false, unit: false, total: false },
  NoUTF8EscapingWithSuffixes: { dots: true, unit: true, total: true },
  NoTranslation: { dots: true, unit: false, total: false },
  JavaScriptExporter: { dots: false, unit: false, total: true },
} satisfies Record<string, Naming>;

/** An attribute's or a metric's name in Prometheus's classic character set. */
export function prometheusLabel(name: string): string {
  return name.replace(/[^a-zA-Z0-9]+/g, '_');
}

function unitWord({ name, type, unit }: Metric): string | undefined {
  if (/^\{\w+\}$/.test(unit)) return undefined;
  if (unit === '1') return type === 'gauge' ? 'ratio' : undefined;
  const word = UNIT_WORDS[unit];
  if (!word) throw new Error(`The unit "${unit}" of ${name} has no known Prometheus suffix.`);
  return word;
}

function suffixOf(metric: Metric, naming: Naming): string {
  const unit = naming.unit ? unitWord(metric) : undefined;
  return `${unit ? `_${unit}` : ''}${naming.total && metric.type === 'counter' ? '_total' : ''}`;
}

/** What a metric is called in a store. The default is the Collector's and Prometheus's own. */
export function prometheusName(metric: Metric, naming: Naming = NAMINGS.UnderscoreEscapingWithSuffixes) {
  return (naming.dots ? metric.name : prometheusLabel(metric.name)) + suffixOf(metric, naming);
}

/** The metric as the shipped Collector config exports it. */
export function afterCollector(metric: Metric): Metric {
  return { ...metric, name: RENAMED[metric.name] ?? metric.name };
}

const anyOf = (choices: string[]) => {
  const distinct = [...new Set(choices)];
  return distinct.length > 1 ? `(${distinct.join('|')})` : distinct.join('');
};

/** A regular expression for every name of the metric. It has no wildcard, so stores look the names up directly. */
export function namePattern(metric: Metric, part?: HistogramPart): string {
  const stems = [afterCollector(metric), metric].map(({ name }) => name.replaceAll('.', '[._]'));
  const suffixes = Object.values(NAMINGS).map((naming) => suffixOf(metric, naming));
  return `${anyOf(stems)}${anyOf(suffixes.sort())}${part ? `_${part}` : ''}`;
}

import { sum } from '../../src/model/statistics';
import { formatBytes, formatCount } from '../../src/model/format';
import { locate, cacheDir, VERSIONS } from '../../test/stack/support/locations';
import { FLEET, RULES_GROUP, type Timing } from './queries';
import type { Usage } from './usage';

const TARGET_MS = 1000;
const FLEET_SIZES = [100, 500, 2000, 10_000];

interface Sample {
  metric: Record<string, string>;
  value: [number, string];
}

interface Results {
  count: number;
  seriesCounts: Sample[];
  /** The instances that were made to leak. */
  leaking: Set<string>;
  alerts: Sample[];
  scrapeSeconds: number;
  scrapesFailed: number;
  collectorUsage: Usage;
  prometheusUsage: Usage;
  timings: Timing[];
}

function table(title: string, header: string[], rows: unknown[][]): void {
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`### ${title}\n\n${lines.join('\n')}\n`);
}

const milliseconds = (value: number) => `${formatCount(value)} ms`;
const slowest = (timings: Timing[]) => timings.reduce((a, b) => (b.medianMs > a.medianMs ? b : a));
const seriesOf = (samples: Sample[]) => samples.map(({ value }) => Number(value[1]));

function printLoad(results: Results): void {
  const { count, seriesCounts, leaking, alerts } = results;
  const series = seriesOf(seriesCounts);
  const paged = alerts.filter(({ metric }) => metric.alertname === 'HeapGuardianLeak' && metric.holder);
  const right = paged.filter(({ metric }) => leaking.has(metric.instance)).length;
  const usage = ({ idleBytes, peakBytes, cores }: Usage) =>
    `${formatBytes(peakBytes)} at its peak (${formatBytes(idleBytes)} idle), ${cores.toFixed(2)} cores`;
  table(
    `${formatCount(count)} instances`,
    ['Measure', 'Result'],
    [
      ['Instances in Prometheus', `${series.length} of ${count}`],
      ['Series per instance', `${Math.min(...series)} to ${Math.max(...series)}`],
      ['Series in all', formatCount(sum(series))],
      ['Leaks alerted with a suspect', `${right} of ${leaking.size}`],
      ['Other alerts', alerts.length - right],
      [
        'Scrape of the Collector',
        `${results.scrapeSeconds.toFixed(1)} s (median), ${results.scrapesFailed} failed`,
      ],
      ['Collector', usage(results.collectorUsage)],
      ['Prometheus', usage(results.prometheusUsage)],
    ],
  );
}

function printQueries({ timings }: Results): void {
  const groups = [...new Set(timings.map(({ group }) => group))];
  table(
    'Queries, over an hour of data',
    ['Of', 'Queries', 'With data', 'Slowest', 'Its median', `Under ${TARGET_MS} ms`, 'Worst run of any'],
    groups.map((name) => {
      const group = timings.filter((timing) => timing.group === name);
      const { title, medianMs } = slowest(group);
      return [
        name,
        group.length,
        group.filter(({ empty }) => !empty).length,
        title,
        milliseconds(medianMs),
        medianMs < TARGET_MS ? 'yes' : 'no',
        milliseconds(Math.max(...group.map(({ worstMs }) => worstMs))),
      ];
    }),
  );
}

function printSizing({ count, seriesCounts, collectorUsage, prometheusUsage, timings }: Results): void {
  // The other dashboards show one service or one process, whatever the size of the fleet.
  const slowestMs = (name: string) => slowest(timings.filter(({ group }) => group === name)).medianMs;
  table(
    `Sizing, extrapolated in proportion from ${formatCount(count)} instances`,
    ['Instances', 'Series', 'Collectors, in all', 'Prometheus', 'Slowest rule', 'Slowest Fleet query'],
    FLEET_SIZES.map((size) => {
      const factor = size / count;
      const scaled = ({ idleBytes, peakBytes, cores }: Usage) =>
        `${formatBytes(idleBytes + (peakBytes - idleBytes) * factor)}, ${(cores * factor).toFixed(1)} cores`;
      return [
        formatCount(size),
        formatCount(sum(seriesOf(seriesCounts)) * factor),
        scaled(collectorUsage),
        scaled(prometheusUsage),
        milliseconds(slowestMs(RULES_GROUP) * factor),
        milliseconds(slowestMs(FLEET) * factor),
      ];
    }),
  );
}

export function printResults(results: Results): void {
  printLoad(results);
  printQueries(results);
  printSizing(results);
  for (const [name, version] of [
    ['otelcol-contrib', VERSIONS.collector],
    ['prometheus', VERSIONS.prometheus],
  ] as const) {
    const built = locate(name)?.startsWith(cacheDir);
    console.log(`- ${name}: ${built ? version : 'the one on PATH'}`);
  }
}

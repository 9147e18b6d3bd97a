// npm run bench:fleet [-- --instances 500 --seconds 120]
// Sends simulated instances through the real Collector and Prometheus, with the shipped configs, on loopback.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { until } from '../../test/support/app';
import { COMPOSE_SERVICES } from '../../test/stack/support/compose';
import { startCollector, startPrometheus, stopServers } from '../../test/stack/support/servers';
import { parseScrape, writeHistory } from './history';
import { EXPORT_INTERVAL_MS, simulateInstance } from './instances';
import { isReadFleetWide, timeQueries } from './queries';
import { printResults } from './tables';
import { followUsage, rssOf } from './usage';

/** The dashboards' default range, and the shipped scrape interval, which is also Grafana's step over that range. */
const RANGE_SECONDS = 3600;
const STEP_SECONDS = 10;

function readArguments() {
  const options = {
    instances: { type: 'string', default: '500' },
    seconds: { type: 'string', default: '120' },
  } as const;
  const { values } = parseArgs({ options });
  const within = (name: keyof typeof options, min: number, max: number) => {
    const value = Number(values[name]);
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    throw new Error(`--${name} must be a whole number from ${min} to ${max}.`);
  };
  return { count: within('instances', 1, 10_000), seconds: within('seconds', 20, 3600) };
}

const progress = (text: string) => console.error(`[${Math.round(process.uptime())} s] ${text}`);

async function main(): Promise<void> {
  const { count, seconds } = readArguments();
  const collector = await startCollector({ env: COMPOSE_SERVICES.collector.environment });
  const prometheus = await startPrometheus({ args: ['--web.enable-remote-write-receiver'] });
  const servers = [collector, prometheus].map((server) => ({ pid: server.pid(), idle: rssOf(server.pid()) }));

  progress(`${count} instances export for the first time`);
  const fleet = Array.from({ length: count }, (_, index) => simulateInstance(index, collector.httpUrl));
  for (const instance of fleet) await instance.export();
  let turn = 0;
  setInterval(() => void fleet[turn++ % count].export(), EXPORT_INTERVAL_MS / count).unref();
  const series = await until(async () => {
    const scraped = parseScrape(await collector.scrape());
    return scraped.filter(({ labels }) => labels.__name__ === 'target_info').length === count && scraped;
  }, collector.log);

  const [{ service, instance }] = fleet;
  const fleetWide = isReadFleetWide();
  const queried = series.filter(({ labels }) => labels.job === service || fleetWide(labels.__name__));
  progress(`Writing an hour of history for the ${queried.length} series that the queries read`);
  await writeHistory(prometheus.url, queried, RANGE_SECONDS * 1000, STEP_SECONDS * 1000);

  progress(`Prometheus scrapes and evaluates the rules for ${seconds} s`);
  prometheus.reload(collector.addresses);
  const following = servers.map(({ pid, idle }) => followUsage(pid, idle));
  await sleep(seconds * 1000);
  const [collectorUsage, prometheusUsage] = following.map((finish) => finish());

  const number = async (expr: string) => Number((await prometheus.query(expr))[0]?.value[1] ?? 0);
  const scrapes = (name: string) => `${name}{job="otel-collector"}[1h]`;
  const results = {
    count,
    seriesCounts: await prometheus.query('count by (instance) ({job=~"service-.+"})'),
    leaking: new Set(fleet.filter(({ leaks }) => leaks).map((each) => each.instance)),
    alerts: await prometheus.query('ALERTS'),
    scrapeSeconds: await number(`quantile_over_time(0.5, ${scrapes('scrape_duration_seconds')})`),
    scrapesFailed: await number(`count_over_time(${scrapes('up')}) - sum_over_time(${scrapes('up')})`),
    collectorUsage,
    prometheusUsage,
  };
  progress('Timing the queries');
  const view = { service, instance, rangeSeconds: RANGE_SECONDS, stepSeconds: STEP_SECONDS };
  const timings = await timeQueries(prometheus, view);
  // A failed scrape marks every series stale, and a query that finds nothing is quick.
  if ((await number(`min_over_time(${scrapes('up')})`)) !== 1)
    throw new Error('A scrape failed, so the timings say nothing. Try fewer --instances.');
  printResults({ ...results, timings });
}

main()
  .catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  })
  .finally(stopServers)
  // Exports that are under way would go on retrying.
  .finally(() => process.exit());

// Every query of the committed dashboards, on data from real processes.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { METRICS } from '../../src/telemetry/catalogue';
import { queriedNames } from '../../src/telemetry/prometheus-names';
import { freePort, stopApps, until } from '../support/app';
import { binary, optionalBinary } from './support/binaries';
import { ask, QUERIES } from './support/dashboards';
import { startLab } from './support/lab';
import { type Prometheus, startCollector, startPrometheus, stopServers } from './support/servers';

const COMMANDS = { 3: binary('prometheus'), 2: optionalBinary('prometheus2') };
const servers: Record<string, Prometheus> = {};

const folder = join(__dirname, 'fixtures');
const files = Object.fromEntries(
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
);

/** Each is sent to the Collector under its name, and scraped as `<name>-direct`. */
const SERVICES = {
  alone: { preloads: [], env: {} },
  // As a PM2 cluster's instance, whose series have a `worker` label that runtime-node's lack.
  'beside-runtime-node': {
    preloads: ['--require=./sdk.js'],
    env: { pm_id: '0', NODE_APP_INSTANCE: '0', exec_mode: 'cluster_mode', OTEL_TRACES_EXPORTER: 'none' },
  },
};
const JOBS = Object.keys(SERVICES).flatMap((name) => [name, `${name}-direct`]);

beforeAll(async () => {
  const collector = await startCollector();
  const targets = {};
  const starting = Object.entries(SERVICES).map(async ([name, { preloads, env }]) => {
    const port = await freePort();
    targets[`${name}-direct`] = `127.0.0.1:${port}`;
    return startLab(name, collector.httpUrl, {
      main: 'busy-lab.js',
      files,
      nodeArgs: ['--require=./container.js', ...preloads],
      env: {
        OTEL_METRICS_EXPORTER: 'otlp,prometheus',
        OTEL_METRIC_EXPORT_TIMEOUT: '2000',
        OTEL_EXPORTER_PROMETHEUS_HOST: '127.0.0.1',
        OTEL_EXPORTER_PROMETHEUS_PORT: String(port),
        // The leak is the warning. This makes a critical alert beside it.
        HEAP_GUARDIAN_THRESHOLDS_CONTAINER_CRITICAL_RATIO: '0.01',
        ...env,
      },
    });
  });
  const labs = await Promise.all(starting);
  for (const [version, command] of Object.entries(COMMANDS)) {
    if (command)
      servers[version] = await startPrometheus({ command, addresses: collector.addresses, targets });
  }

  // A rate needs two scrapes, and the leak's panels one in which it has a name.
  const ready = `count(group by (job) (heap_guardian_suspect_score{rank="1", holder="sessions"})
    and on (job) count_over_time(heap_guardian_alerts_active{kind="leak"}[5m]) > 2
    and on (job) heap_guardian_alerts_active{kind="leak"} > 0) == ${JOBS.length}`;
  for (const server of Object.values(servers)) {
    await until(
      async () => (await server.query(ready)).length > 0,
      () => labs.map((lab) => lab.stderr).join('\n'),
    );
  }
}, 240_000);

afterAll(stopApps);
afterAll(stopServers);

/** The name and label names of each of a job's series. */
async function shapesOf(prometheus: Prometheus, job: string) {
  const series = await prometheus.api('series', { 'match[]': `{job="${job}", otel_scope_name!=""}` });
  return new Set<string>(series.map((labels) => `${labels.__name__}{${Object.keys(labels).sort()}}`));
}

for (const [version, command] of Object.entries(COMMANDS)) {
  (command ? describe : describe.skip).each(JOBS)(`Prometheus ${version}, %s`, (job) => {
    let view;
    // One moment for all queries, so that their answers can be compared.
    beforeAll(async () => {
      const heartbeat = `heap_guardian_self_intervals_total{job="${job}"}`;
      // The time of the last finished scrape: one that is under way would still add samples before now.
      const [{ metric, value }] = await servers[version].query(`timestamp(${heartbeat})`);
      const endSeconds = Number(value[1]);
      view = { service: job, instance: metric.instance, endSeconds, rangeSeconds: 120, stepSeconds: 10 };
    });

    const answer = (title: string) =>
      ask(
        servers[version],
        QUERIES.find((query) => query.title === title),
        view,
      );
    const latest = async (title: string) => (await answer(title)).map(({ values }) => values.at(-1));
    const own = async (key: string, part = '') => {
      const names = queriedNames(METRICS[key]).map((name) => name + part);
      const query = `{__name__=~"${names.join('|')}", job="${job}", otel_scope_name="otel-heap-guardian"}`;
      const { result } = await servers[version].api('query', { query, time: view.endSeconds });
      return result.map(({ metric, value }) => ({ labels: metric, value: Number(value[1]) }));
    };
    const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);

    test(`each of the ${QUERIES.length} queries returns data`, async () => {
      const empty: string[] = [];
      for (const query of QUERIES) {
        const series = await ask(servers[version], query, view);
        const isData = ({ values }) => values.length === 0 || values.some(Number.isFinite);
        if (!series.some(isData)) empty.push(`${query.dashboard}: ${query.title}`);
      }
      expect(empty).toEqual([]);
    });

    test('the tables name the culprit and the version', async () => {
      const sessions = expect.objectContaining({ holder: 'sessions', location: 'leaks.js' });
      expect(await answer('Suspects across instances B')).toContainEqual({ labels: sessions, values: [1] });
      expect((await answer('Suspects A')).map(({ labels }) => labels)).toContainEqual(sessions);
      expect(await answer('Versions side by side A')).toEqual([
        { labels: { job, service_version: '1.0.0' }, values: [1] },
      ]);
    });

    test('the process is counted once, with the guardian’s own figures', async () => {
      for (const title of ['Watched A', 'Leaking A', 'Critical A']) expect(await latest(title)).toEqual([1]);
      const values = async (key: string) => (await own(key)).map(({ value }) => value);
      expect(sum(await latest('Heap spaces A'))).toBe(sum(await values('spaceUsed')));
      expect(await latest('Event-loop delay A')).toEqual(await values('loopDelayP50'));
      const bounds = (series) => new Set(series.map(({ labels }) => labels.le));
      expect(bounds(await answer('GC pauses A'))).toEqual(bounds(await own('gcDuration', '_bucket')));
    });

    test('each metric has the name that the catalogue gives it', async () => {
      const names = new Set([...(await shapesOf(servers[version], job))].map((shape) => shape.split('{')[0]));
      const expected = Object.values(METRICS).map((metric) => {
        const name = queriedNames(metric).at(job.endsWith('-direct') ? -1 : 0);
        return metric.type === 'histogram' ? `${name}_bucket` : name;
      });
      expect(expected.filter((name) => !names.has(name))).toEqual([]);
      expect(names).not.toContain('container_memory_working_set_bytes');
    });

    test('runtime-node’s metrics are there exactly where it runs', async () => {
      const theirs = await servers[version].query(`{job="${job}", otel_scope_name=~".*runtime-node"}`);
      expect(theirs.length > 0).toBe(job.startsWith('beside'));
    });
  });
}

(COMMANDS[2] ? test : test.skip).each(JOBS)('Prometheus 2 and 3 have the same names for %s', async (job) => {
  // A suspect's labels depend on when it was scraped: an empty one is left out.
  const steady = async (version) =>
    [...(await shapesOf(servers[version], job))].map((shape) => shape.replace(/(?<=_suspect_\w+)\{.*/, ''));
  expect(new Set(await steady(2))).toEqual(new Set(await steady(3)));
});

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startApp, stopApps } from '../../support/app';
import { freePorts, metricsUrl, select, untilScrape } from '../../support/telemetry';

afterAll(stopApps);

const from = join(__dirname, 'fixtures/many');
const idOf = (series) => select(series, 'target_info')[0].labels.service_instance_id;
const workersIn = (series) => select(series, 'heap_guardian_heap_used').map(({ labels }) => labels.worker);
const leaksIn = (series) =>
  select(series, 'heap_guardian_alerts_active', { kind: 'leak' }).some((s) => s.value);
const judged = ({ detection }) => detection.intervals >= detection.intervalsToJudge + 10;

function reportOf(app, mark) {
  const file = join(app.dir, `report.${mark}.json`);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

test.concurrent(
  'in a cluster each worker has its own port, series and file, and only the leaking one alerts',
  async () => {
    const port = await freePorts(4);
    const env = {
      OTEL_EXPORTER_PROMETHEUS_PORT: String(port),
      OTEL_RESOURCE_ATTRIBUTES: 'service.instance.id=pod',
    };
    const app = startApp({ from, main: 'cluster.js', env });
    const urls = [
      `http://127.0.0.1:${port}/metrics`,
      await metricsUrl(app, 'worker-1'),
      await metricsUrl(app, 'worker-2'),
    ];
    await untilScrape(app, urls[2], leaksIn);
    await app.until(() => judged(reportOf(app, 'worker-1')));
    for (let round = 0; round < 4; round++) {
      const scrapes = await Promise.all(urls.map((url) => untilScrape(app, url)));
      expect(scrapes.map(idOf)).toEqual(['pod', 'pod/worker-1', 'pod/worker-2']);
      expect(scrapes.map(workersIn)).toEqual([[undefined], ['worker-1'], ['worker-2']]);
      expect(scrapes.slice(0, 2).map(leaksIn)).toEqual([false, false]);
      expect(
        scrapes
          .slice(1)
          .flat()
          .filter(({ name }) => name.includes('container')),
      ).toEqual([]);
    }
    expect(app.report().process.pid).toBe(app.child.pid);
    expect(reportOf(app, 'worker-2').analysis.alerts).toMatchObject([{ id: 'leak:heap' }]);
    expect(new Set(app.stderr.match(/\S+:\S+ in \S+:/g))).toEqual(new Set(['leak:heap in worker-2:']));

    app.child.stdin.write('\n');
    const portOf = (url) => Number(new URL(url).port);
    expect(portOf(await metricsUrl(app, 'worker-3'))).toBeLessThanOrEqual(portOf(urls[1]));
    await app.stop();
  },
);

test.concurrent('a leak in a thread is that thread’s alone, and the RSS is exported once', async () => {
  const app = startApp({ from, main: 'threads.js' });
  const thread = await untilScrape(app, await metricsUrl(app, 'thread-1'), leaksIn);
  await app.untilReport(judged);
  const main = await untilScrape(app, await metricsUrl(app));
  expect([main, thread].map((series) => select(series, 'process_memory_usage').length)).toEqual([1, 0]);
  expect([main, thread].map(workersIn)).toEqual([[undefined], ['thread-1']]);
  expect(idOf(main)).not.toBe(idOf(thread));
  expect(reportOf(app, 'thread-1').process.threadId).toBe(1);
  expect(new Set(app.stderr.match(/leak:[^:]+:/g))).toEqual(new Set(['leak:heap in thread-1:']));
  await app.stop();
});

test.concurrent('a leak in a thread with no guardian is not called a native leak', async () => {
  const app = startApp({ from, main: 'threads.js', env: { UNGUARDED: '1', OTEL_METRICS_EXPORTER: 'none' } });
  const first = await app.untilReport(() => true);
  await app.untilReport((report) => judged(report) && report.memory.rssBytes > first.memory.rssBytes + 40e6);
  expect(app.stderr).toBe('');
  await app.stop();
});

test.concurrent.each([
  ['forked', `fork(__filename, ['child'], { stdio: 'pipe' })`],
  ['spawned', `spawn(process.execPath, [__filename, 'child'])`],
])('a %s child does not overwrite its parent’s report', async (_, start) => {
  // The child ends with its parent, which holds its stdin.
  const code = `if (process.argv[2]) process.stdin.resume(); else require('node:child_process').${start};`;
  const env = { OTEL_METRICS_EXPORTER: 'none', NODE_OPTIONS: '--import otel-heap-guardian/register' };
  const app = startApp({ files: { 'app.js': code }, register: false, env });
  const name = await app.until(() =>
    readdirSync(app.dir).find((each) => /^report\.child-\d+\.json$/.test(each)),
  );
  const mark = name.split('.')[1];
  expect(`child-${reportOf(app, mark).process.pid}`).toBe(mark);
  expect((await app.untilReport(() => true)).process.pid).toBe(app.child.pid);
  await app.stop();
});

test.concurrent('a thread that ends within an interval starts no SDK', async () => {
  const code = `const { isMainThread, Worker } = require('node:worker_threads');
    if (isMainThread) new Worker(__filename);
    else setTimeout(() => console.log(Object.keys(require.cache).join()), 20);`;
  const app = startApp({ files: { 'app.js': code }, intervalMs: 3_600_000 });
  await app.exited;
  expect(app.stdout).toContain('dist/register.js');
  expect(app.stdout).not.toContain('standalone-sdk');
  expect(app.stderr).not.toContain('thread');
});

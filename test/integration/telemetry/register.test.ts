import { once } from 'node:events';
import { createServer } from 'node:net';
import { startApp, stopApps } from '../../support/app';
import {
  freePorts,
  metricsUrl,
  scrape,
  select,
  startCollector,
  stopCollectors,
  untilScrape,
} from '../../support/telemetry';
import { CRITICAL_AT_ONCE, IDLE } from './support';

afterAll(() => stopApps().then(stopCollectors));

const sdk = (port) => `
  const { metrics } = require('@opentelemetry/api');
  const { PrometheusExporter } = require('@opentelemetry/exporter-prometheus');
  const { MeterProvider } = require('@opentelemetry/sdk-metrics');
  const provider = new MeterProvider({ readers: [new PrometheusExporter({ host: '127.0.0.1', port: ${port} })] });
  provider.getMeter('shop').createCounter('orders').add(1);
  console.log('registered:', metrics.setGlobalMeterProvider(provider));`;
const onInput = (code) => `process.stdin.once('data', () => { ${code} });`;
const at = (port) => `http://127.0.0.1:${port}/metrics`;
const withOrders = (series) =>
  ['orders_total', 'heap_guardian_heap_used'].every((name) => select(series, name).length > 0);

test.concurrent(
  'it serves metrics and the routes, under the package’s name and an id of its own',
  async () => {
    const files = { 'app.js': IDLE, 'package.json': '{ "name": "shop" }' };
    const env = { OTEL_RESOURCE_ATTRIBUTES: 'deployment.environment.name=test' };
    const apps = [startApp({ files, env }), startApp({ files, env: { OTEL_SERVICE_NAME: 'till' } })];
    const [first, second] = await Promise.all(
      apps.map(async (app) => select(await untilScrape(app, await metricsUrl(app)), 'target_info')[0].labels),
    );
    expect(first).toMatchObject({
      service_name: 'shop',
      deployment_environment_name: 'test',
      telemetry_sdk_language: 'nodejs',
      telemetry_sdk_name: 'opentelemetry',
      telemetry_sdk_version: expect.stringMatching(/^\d+\./),
    });
    expect(second.service_name).toBe('till');
    expect(first.service_instance_id).toMatch(/^[\da-f-]{36}$/);
    expect(first.service_instance_id).not.toBe(second.service_instance_id);
    const url = await metricsUrl(apps[0]);
    expect(await (await fetch(new URL('/heap-guardian/report', url))).json()).toMatchObject({
      schemaVersion: 1,
    });
    expect((await fetch(new URL('/other', url))).status).toBe(404);
    await Promise.all(apps.map((app) => app.stop()));
  },
);

test.concurrent.each([
  ['app.mjs', '--import', `import { guardian } from 'otel-heap-guardian/register';`],
  ['app.js', '--require', `const { guardian } = require('otel-heap-guardian/register');`],
])('%s under %s reaches the guardian, and then ends by itself', async (main, flag, load) => {
  const code = `${load}
    const timer = setInterval(() => {}, 1000);
    guardian.on('alert', ({ id }) => { console.log(id, guardian.getReport().status); clearInterval(timer); });
    guardian.setConfig({ thresholds: { heapWarningRatio: 1e-5, heapCriticalRatio: 2e-5 } });`;
  const nodeArgs = [flag, 'otel-heap-guardian/register'];
  const app = startApp({ files: { [main]: code }, main, register: false, nodeArgs });
  expect(await app.exited).toMatchObject({ code: 0 });
  expect(app.stdout).toBe('pressure:heap critical\n');
  expect(app.stderr.match(/CRITICAL pressure:heap: /g)).toHaveLength(1);
});

test.concurrent('a taken port is one warning, and the rest goes on', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as any;
  const app = startApp({ files: { 'app.js': IDLE }, env: { OTEL_EXPORTER_PROMETHEUS_PORT: String(port) } });
  await app.until(() => app.stderr);
  const { intervals } = (await app.untilReport(() => true)).detection;
  await app.untilReport(({ detection }) => detection.intervals > intervals + 2);
  server.close();
  expect(app.stderr).toMatch(new RegExp(`^[^\n]*127.0.0.1:${port}: the port is in use[^\n]*\n$`));
  await app.stop();
});

test.concurrent('it joins an SDK that is already registered, and starts none', async () => {
  const port = await freePorts();
  const app = startApp({
    files: { 'app.js': IDLE, 'sdk.js': sdk(port) },
    nodeArgs: ['--require', './sdk.js'],
  });
  await untilScrape(app, at(port), withOrders);
  await app.untilReport(({ detection }) => detection.intervals > 5);
  expect(app.stderr).toBe('');
  await app.stop();
});

test.concurrent(
  'a later SDK registers, gets the signals, and gets the port if it wants the same',
  async () => {
    const port = await freePorts();
    const env = { OTEL_EXPORTER_PROMETHEUS_PORT: String(port) };
    const app = startApp({ files: { 'app.js': onInput(sdk(port)) }, env });
    await untilScrape(app, at(port));
    app.child.stdin.write('\n');
    await untilScrape(app, at(port), withOrders);
    expect([app.stdout, app.stderr]).toEqual(['registered: true\n', '']);
    await app.stop();
  },
);

test.concurrent('an SDK that starts at once keeps its port, even while its host is looked up', async () => {
  const port = await freePorts();
  const slowLookup = `const dns = require('node:dns'), { lookup } = dns;
    dns.lookup = (...args) => { dns.lookup = lookup; process.stdin.once('data', () => lookup(...args)); };`;
  const env = { OTEL_EXPORTER_PROMETHEUS_PORT: String(port) };
  const app = startApp({ files: { 'app.js': slowLookup + sdk(port) + IDLE }, env });
  await app.until(() => app.stdout);
  await app.untilReport(({ detection }) => detection.intervals > 5);
  app.child.stdin.write('\n');
  expect(withOrders(await untilScrape(app, at(port)))).toBe(true);
  expect(app.stderr).toBe('');
  await app.stop();
});

test.concurrent('a server of the application gets the port too, with a warning', async () => {
  const port = await freePorts();
  const listen = `require('node:net').createServer().listen(${port}, '127.0.0.1', () => console.log('mine'));`;
  const env = { OTEL_EXPORTER_PROMETHEUS_PORT: String(port) };
  const app = startApp({ files: { 'app.js': onInput(listen) }, env });
  await untilScrape(app, at(port));
  app.child.stdin.write('\n');
  await app.until(() => app.stdout === 'mine\n' && app.stderr.includes('the application listens on it'));
  await app.stop();
});

test.concurrent('once a later NodeSDK exports, the collector hears from it alone', async () => {
  const collector = await startCollector();
  const start = `new (require('@opentelemetry/sdk-node').NodeSDK)({ serviceName: 'theirs' }).start();`;
  const env = { ...collector.env, OTEL_METRIC_EXPORT_INTERVAL: '300', OTEL_METRIC_EXPORT_TIMEOUT: '300' };
  const app = startApp({ files: { 'app.js': onInput(start) }, env });
  const senders = () => collector.metrics.map(({ resource }) => resource['service.name']);
  await app.until(() => senders().includes('app'));
  app.child.stdin.write('\n');
  await app.until(() => senders().slice(-5).join() === Array(5).fill('theirs').join());
  expect(collector.metrics.at(-1).names).toContain('heap_guardian.heap.used');
  await app.stop();
});

test.concurrent.each(['after', 'before'])(
  'a guardian constructed %s register is the only one',
  async (order) => {
    const own = `const own = new (require('otel-heap-guardian').HeapGuardianInstrumentation)();`;
    const register = `const { guardian } = require('otel-heap-guardian/register');`;
    const code = `${order === 'after' ? register + own : own + register}
    console.log(guardian.getConfig().enabled, own.getConfig().enabled);
    ${IDLE}`;
    const app = startApp({ files: { 'app.js': code }, register: false, env: CRITICAL_AT_ONCE });
    const critical = (series) => select(series, 'heap_guardian_profiler_alerts', { severity: 'critical' });
    const series = await untilScrape(app, await metricsUrl(app), (found) => critical(found)[0]?.value > 0);
    await app.untilReport(({ detection }) => detection.intervals > 5);
    expect(critical(series)).toMatchObject([{ value: 1 }]);
    expect(app.stdout).toBe('false true\n');
    expect(app.stderr.match(/CRITICAL pressure:heap/g)).toHaveLength(1);
    await app.stop();
  },
);

test.concurrent('OTEL_SDK_DISABLED stops the export, and not the alerts or the report', async () => {
  const [collector, port] = await Promise.all([startCollector(), freePorts()]);
  const otel = { ...collector.env, OTEL_SDK_DISABLED: 'true', OTEL_EXPORTER_PROMETHEUS_PORT: String(port) };
  const app = startApp({ files: { 'app.js': IDLE }, env: { ...otel, ...CRITICAL_AT_ONCE } });
  await app.untilReport(({ status, detection }) => status === 'critical' && detection.intervals > 10);
  expect(app.stderr).toContain('CRITICAL pressure:heap');
  expect([await scrape(at(port)), collector.requests]).toEqual([[], []]);
  await app.stop();
});

test.concurrent.each([
  ['warn', true],
  ['none', false],
  ['', false],
])('with OTEL_LOG_LEVEL=%s, whether the guardian’s errors are printed is %s', async (level, printed) => {
  const code = `require('otel-heap-guardian/register').guardian.setMeterProvider({ getMeter() { throw new Error('broken meter'); } });
    require('@opentelemetry/api').diag.info('chatter');
    console.log(Symbol.for('opentelemetry.js.api.1') in globalThis);`;
  const app = startApp({ files: { 'app.js': code }, env: { OTEL_LOG_LEVEL: level } });
  await app.exited;
  expect(app.stderr.includes('broken meter')).toBe(printed);
  expect(app.stderr).not.toContain('chatter');
  // The global API stays free for an application that has another version of it.
  expect(app.stdout).toBe('false\n');
});

test.concurrent('the thread that runs module hooks gets no guardian', async () => {
  const code = `require('node:module').register('data:text/javascript,'); ${IDLE}`;
  const nodeArgs = ['--no-deprecation', '--require', 'otel-heap-guardian/register'];
  const app = startApp({ files: { 'app.js': code }, register: false, nodeArgs, env: CRITICAL_AT_ONCE });
  await app.untilReport(({ detection }) => detection.intervals > 10);
  expect(app.stderr).toContain('CRITICAL pressure:heap');
  expect(app.stderr).not.toContain('thread');
  await app.stop();
});

// Process → Collector → Prometheus → rule → Alertmanager → webhook, each with its shipped config and timings.
import { stopApps, until } from '../support/app';
import { binary } from './support/binaries';
import { startLab } from './support/lab';
import {
  startAlertmanager,
  startCollector,
  startPrometheus,
  startReceiver,
  stopServers,
} from './support/servers';

binary('otelcol-contrib');
afterAll(stopApps);
afterAll(stopServers);

const CULPRIT = 'Top suspect: sessions in leaks.js.';

async function startStack() {
  const webhook = await startReceiver();
  const [collector, alertmanager] = await Promise.all([
    startCollector(),
    startAlertmanager({ 'webhook-url': webhook.url }),
  ]);
  const prometheus = await startPrometheus({
    addresses: { ...collector.addresses, ...alertmanager.addresses },
  });
  const messages = () => webhook.requests.map(({ body }) => JSON.parse(String(body)));
  return { collector, prometheus, messages };
}

const namesTheCulprit = ({ analysis }) =>
  analysis.alerts.some(({ id }) => id === 'leak:heap') && analysis.suspects[0]?.holder?.path === 'sessions';

const attribute = (event, name) => event.attributes.find(({ key }) => key === name)?.value.stringValue;

test.concurrent('a leak is paged once with its culprit, and a healthy process raises nothing', async () => {
  const { collector, prometheus, messages } = await startStack();
  const healthy = await startLab('catalog', collector.httpUrl, { env: { LEAK: 'none' } });
  const leaking = await startLab('checkout', collector.grpcUrl, {
    env: { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' },
  });

  await leaking.until(() => messages().length > 0);
  // Whether it is only a leak, or exhaustion soon, depends on the machine's memory.
  const [{ alerts }] = messages();
  expect(alerts).toMatchObject([
    { status: 'firing', labels: { job: 'checkout', instance: 'checkout-1', holder: 'sessions' } },
  ]);
  const [{ labels, annotations }] = alerts;
  expect(annotations.description).toMatch(/^checkout on checkout-1 (is leaking \d|will run out)/);
  expect(annotations.description).toContain(CULPRIT);
  expect(annotations.runbook_url).toBe(`docs/runbook.md#${labels.alertname.toLowerCase()}`);

  const events = collector.events().filter((event) => attribute(event, 'alert.id') === 'leak:heap');
  expect(events[0]).toMatchObject({ service: 'checkout', eventName: 'heap_guardian.alert.fired' });
  expect(events.at(-1).body.stringValue).toMatch(/Top suspect: sessions \(Map in leaks\.js\)/);

  // Silence means something only once Prometheus has seen the healthy process for long enough to judge it.
  const { intervalsToJudge } = healthy.report().detection;
  const judged = `heap_guardian_self_intervals_total{job="catalog"} > ${intervalsToJudge}`;
  await healthy.until(async () => (await prometheus.query(judged)).length > 0);
  const everRaised = 'sum(max_over_time(heap_guardian_profiler_alerts{job="catalog"}[10m]))';
  expect(await prometheus.query(everRaised)).toMatchObject([{ value: [expect.any(Number), '0'] }]);
  expect(await prometheus.query('count_over_time(ALERTS{job!="checkout"}[10m])')).toEqual([]);
  expect(collector.events().filter(({ service }) => service !== 'checkout')).toEqual([]);
  expect(messages()).toHaveLength(1);

  const { groups } = await prometheus.api('rules');
  expect(groups[0].rules.filter(({ health }) => health !== 'ok')).toEqual([]);
});

test.concurrent('a leak that begins while the Collector is down is paged when it is back', async () => {
  const { collector, messages } = await startStack();
  const lab = await startLab('checkout', collector.httpUrl, {
    env: { LEAK: 'none' },
    nodeArgs: ['--max-old-space-size=512'],
  });
  await lab.until(async () => (await collector.scrape()).includes('instance="checkout-1"'));

  await collector.stop();
  await lab.request('POST', '/leak/sessions');
  await lab.untilReport(namesTheCulprit);
  await lab.until(() => lab.stderr.includes('Could not send metrics over OTLP'));
  expect((await lab.request('GET', '/status')).status).toBe(200);
  expect(messages()).toEqual([]);

  await collector.start();
  await until(() => messages().length > 0, collector.log);
  // The leak warning fires too, and the critical alert inhibits it.
  const [{ alerts }] = messages();
  expect(alerts).toMatchObject([
    { labels: { alertname: 'HeapGuardianExhaustionSoon', severity: 'critical' } },
  ]);
  expect(alerts[0].annotations.description).toContain(CULPRIT);

  expect((await lab.request('GET', '/status')).status).toBe(200);
  expect(lab.report().overhead.lastError).toBeUndefined();
  expect(lab.stderr.match(/Could not send metrics/g)).toHaveLength(1);
  expect(await lab.stop('SIGTERM')).toEqual({ code: 0, signal: null });
});

import { gunzipSync } from 'node:zlib';
import { until } from '../support/app';
import { binary } from './support/binaries';
import { startCollector, startPrometheus, startReceiver, stopServers } from './support/servers';

binary('otelcol-contrib');
afterAll(stopServers);

// As an SDK 2.x describes a process by default: with no service.instance.id.
const resource = {
  attributes: [
    { key: 'service.name', value: { stringValue: 'checkout' } },
    { key: 'host.name', value: { stringValue: 'pod-1' } },
    { key: 'process.pid', value: { intValue: 7 } },
  ],
};
const scope = { name: 'otel-heap-guardian' };
const now = () => `${Date.now()}000000`;

async function post(url, payload) {
  const headers = { 'content-type': 'application/json' };
  expect((await fetch(url, { method: 'POST', headers, body: JSON.stringify(payload) })).status).toBe(200);
}

async function send(collector) {
  const gauge = { dataPoints: [{ timeUnixNano: now(), asDouble: 4096 }] };
  const metrics = [{ name: 'heap_guardian.heap.floor', unit: 'By', gauge }];
  await post(`${collector.httpUrl}/v1/metrics`, {
    resourceMetrics: [{ resource, scopeMetrics: [{ scope, metrics }] }],
  });
  const record = (text) => [{ timeUnixNano: now(), body: { stringValue: text } }];
  const scopeLogs = [
    { scope, logRecords: record('sessions grew') },
    { scope: { name: 'pino' }, logRecords: record('an ordinary log line') },
  ];
  await post(`${collector.httpUrl}/v1/logs`, { resourceLogs: [{ resource, scopeLogs }] });
}

test('what is sent while the backends are down reaches each of them, though the Collector is killed', async () => {
  const store = await startPrometheus({ args: ['--web.enable-remote-write-receiver'] });
  const backend = await startReceiver();
  const env = {
    REMOTE_WRITE_URL: `${backend.url}/write`,
    OTLP_BACKEND_URL: backend.url,
    LOKI_URL: `${backend.url}/otlp`,
  };
  const collector = await startCollector({ overlays: ['remote-write', 'otlp', 'loki'], env });
  const paths = ['/write', '/v1/metrics', '/v1/logs', '/otlp/v1/logs'];

  backend.down = true;
  await send(collector);
  const retried = (path) => backend.refused.filter((refused) => refused === path).length > 1;
  await until(() => paths.every(retried), collector.log);
  await until(async () =>
    (await collector.scrape()).includes('heap_guardian_heap_floor_bytes{instance="pod-1:7"'),
  );
  // The file is flushed on a timer of its own.
  await until(() => collector.events().length > 0);

  await collector.stop('SIGKILL');
  backend.down = false;
  await collector.start();
  const delivered = (path) => backend.requests.find((request) => request.path === path)?.body;
  await until(
    () => paths.every(delivered),
    () => `${paths.filter((path) => !delivered(path))}\n${collector.log()}`,
  );

  expect(String(gunzipSync(delivered('/v1/metrics')))).toContain('heap_guardian.heap.floor');
  for (const path of ['/v1/logs', '/otlp/v1/logs']) {
    expect(String(gunzipSync(delivered(path)))).toContain('sessions grew');
    expect(String(gunzipSync(delivered(path)))).not.toContain('ordinary');
  }
  // A real Prometheus reads the remote-write request.
  const headers = { 'content-type': 'application/x-protobuf', 'content-encoding': 'snappy' };
  await fetch(`${store.url}/api/v1/write`, { method: 'POST', headers, body: delivered('/write') });
  expect(await store.query('heap_guardian_heap_floor_bytes')).toMatchObject([
    { metric: { job: 'checkout', instance: 'pod-1:7' }, value: [expect.any(Number), '4096'] },
  ]);
  expect(collector.events().map(({ body }) => body.stringValue)).toEqual(['sessions grew']);
});

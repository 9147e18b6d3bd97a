import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startApp } from '../../support/app';
import { QUICK_INVESTIGATION } from '../../support/telemetry';
import { COMPOSE_SERVICES } from './compose';
import { root } from './locations';

const { environment } = COMPOSE_SERVICES['leak-lab'];

const folder = join(__dirname, '../fixtures');
const files = Object.fromEntries(
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
);

export const namesTheCulprit = ({ analysis }) =>
  analysis.alerts.some(({ id }) => id === 'leak:heap') && analysis.suspects[0]?.holder?.path === 'sessions';

/**
 * Starts the leak lab as docker-compose.yml does, but on loopback and faster, with the fixtures beside it. With
 * `scrapeAddress` it serves `/metrics` there too.
 */
export async function startLab(service: string, otlpUrl: string, settings: any = {}) {
  const { env = {}, pod = `${service}-1`, namespace = 'shop', scrapeAddress, ...options } = settings;
  const [host, port] = scrapeAddress?.split(':') ?? [];
  const app = startApp({
    from: join(root, 'examples/leak-lab'),
    main: 'server.js',
    files,
    ...options,
    env: {
      ...environment,
      ...QUICK_INVESTIGATION,
      LEAK: 'sessions',
      // At its usual limit the lab would stop leaking in the middle of a slow test.
      LEAK_LIMIT_MB: '2000',
      HOST: '127.0.0.1',
      PORT: '0',
      HEAP_GUARDIAN_INTERVAL_MS: '200',
      OTEL_METRIC_EXPORT_INTERVAL: '2000',
      OTEL_METRIC_EXPORT_TIMEOUT: '2000',
      OTEL_SERVICE_NAME: service,
      OTEL_RESOURCE_ATTRIBUTES: `${environment.OTEL_RESOURCE_ATTRIBUTES},k8s.pod.name=${pod},k8s.namespace.name=${namespace}`,
      OTEL_EXPORTER_OTLP_ENDPOINT: otlpUrl,
      // For the fixtures that start an SDK. No detector may ask a cloud's metadata service.
      OTEL_NODE_RESOURCE_DETECTORS: 'env,host,process',
      OTEL_TRACES_EXPORTER: 'none',
      ...(scrapeAddress && {
        OTEL_METRICS_EXPORTER: 'otlp,prometheus',
        OTEL_EXPORTER_PROMETHEUS_HOST: host,
        OTEL_EXPORTER_PROMETHEUS_PORT: port,
      }),
      ...env,
    },
  });
  const url = await app.until(() => /listening on (\S+),/.exec(app.stdout)?.[1]);
  return Object.assign(app, { request: (method: string, path: string) => fetch(url + path, { method }) });
}

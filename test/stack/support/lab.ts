import { join } from 'node:path';
import { startApp } from '../../support/app';
import { COMPOSE_SERVICES } from './compose';
import { root } from './locations';

const { environment } = COMPOSE_SERVICES['leak-lab'];

/** Starts the leak lab as docker-compose.yml does, but on loopback and faster. Its instance is `<service>-1`. */
export async function startLab(service: string, collectorUrl: string, { env = {}, ...options }: any = {}) {
  const app = startApp({
    from: join(root, 'examples/leak-lab'),
    main: 'server.js',
    ...options,
    env: {
      ...environment,
      LEAK: 'sessions',
      HOST: '127.0.0.1',
      PORT: '0',
      HEAP_GUARDIAN_INTERVAL_MS: '200',
      OTEL_METRIC_EXPORT_INTERVAL: '2000',
      OTEL_SERVICE_NAME: service,
      OTEL_RESOURCE_ATTRIBUTES: `${environment.OTEL_RESOURCE_ATTRIBUTES},service.instance.id=${service}-1`,
      OTEL_EXPORTER_OTLP_ENDPOINT: collectorUrl,
      ...env,
    },
  });
  const url = await app.until(() => /listening on (\S+),/.exec(app.stdout)?.[1]);
  return Object.assign(app, { request: (method: string, path: string) => fetch(url + path, { method }) });
}

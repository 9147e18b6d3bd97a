import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unpackPm2Environment, isLauncher } from '../../../src/standalone/launchers';
import { readExportPlan } from '../../../src/standalone/export-plan';
import { serviceNameOf } from '../../../src/standalone/resource';

const DEFAULT = { host: '127.0.0.1', port: 9464 };
const ENDPOINT = { OTEL_EXPORTER_OTLP_ENDPOINT: 'http://127.0.0.1:4318' };

function planOf(env) {
  const warnings = [];
  return { plan: readExportPlan(env, (message) => warnings.push(message)), warnings };
}

test.each([
  [{}, DEFAULT, [], []],
  [ENDPOINT, DEFAULT, ['http/protobuf'], ['http/protobuf']],
  [{ OTEL_EXPORTER_OTLP_LOGS_ENDPOINT: 'http://127.0.0.1/v1/logs' }, DEFAULT, [], ['http/protobuf']],
  [{ OTEL_METRICS_EXPORTER: 'otlp' }, undefined, ['http/protobuf'], []],
  [{ OTEL_METRICS_EXPORTER: ' OTLP , prometheus' }, DEFAULT, ['http/protobuf'], []],
  [{ ...ENDPOINT, OTEL_METRICS_EXPORTER: 'prometheus', OTEL_LOGS_EXPORTER: 'none' }, DEFAULT, [], []],
  [{ OTEL_METRICS_EXPORTER: 'console', OTEL_EXPORTER_PROMETHEUS_PORT: '9464' }, DEFAULT, ['console'], []],
  [
    { OTEL_EXPORTER_PROMETHEUS_HOST: '::1', OTEL_EXPORTER_PROMETHEUS_PORT: '0' },
    { host: '::1', port: 0 },
    [],
    [],
  ],
  [
    { ...ENDPOINT, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc', OTEL_EXPORTER_OTLP_LOGS_PROTOCOL: 'http/json' },
    DEFAULT,
    ['grpc'],
    ['http/json'],
  ],
])('%j selects its exporters', (env, prometheus, metrics, logs) => {
  expect(planOf(env)).toMatchObject({ plan: { prometheus, metrics, logs }, warnings: [] });
});

test.each([
  { ...ENDPOINT, OTEL_SDK_DISABLED: 'TRUE' },
  { OTEL_METRICS_EXPORTER: 'none', OTEL_EXPORTER_PROMETHEUS_PORT: '0' },
  { HEAP_GUARDIAN_INTERNAL_RUN_DIR: 'run' },
])('%j starts no SDK', (env) => {
  expect(planOf(env)).toEqual({ plan: undefined, warnings: [] });
});

test.each([
  ['OTEL_EXPORTER_PROMETHEUS_PORT', '99999', { prometheus: DEFAULT }],
  ['OTEL_METRIC_EXPORT_INTERVAL', 'soon', { exportIntervalMs: 60_000 }],
  ['OTEL_METRICS_EXPORTER', 'statsd', { prometheus: DEFAULT }],
  ['OTEL_EXPORTER_OTLP_PROTOCOL', 'thrift', { metrics: ['http/protobuf'] }],
  ['OTEL_EXPORTER_OTLP_ENDPOINT', 'collector:4318', { metrics: [], logs: [] }],
])('a bad %s is named in a warning', (name, value, expected) => {
  const { plan, warnings } = planOf({ ...ENDPOINT, [name]: value });
  expect(plan).toMatchObject(expected);
  expect([...new Set(warnings)]).toEqual([expect.stringContaining(`${name} must be`)]);
});

test.each([
  ['/usr/lib/node_modules/npm/bin/npm-cli.js', true],
  ['C:\\nodejs\\node_modules\\npm\\bin\\npx-cli.js', true],
  ['/app/.yarn/releases/yarn-4.5.0.cjs', true],
  ['/usr/lib/node_modules/pnpm/bin/pnpm.cjs', true],
  ['/app/node_modules/nodemon/bin/nodemon.js', true],
  ['/app/node_modules/pm2/lib/Daemon.js', true],
  ['/app/node_modules/pm2/lib/ProcessContainer.js', false],
  ['/app/node_modules/next/dist/bin/next', false],
  ['/srv/npm/server.js', false],
  ['', false],
])('whether %s only launches the application is %s', (script, expected) => {
  expect(isLauncher(script)).toBe(expected);
});

test('of PM2’s packed environment only the settings are unpacked', () => {
  const packed = { pm_id: 3, NODE_APP_INSTANCE: 1, HEAP_GUARDIAN_INTERVAL_MS: 50, SECRET: 'x', OTEL_X: {} };
  const env = { pm2_env: JSON.stringify(packed) };
  unpackPm2Environment(env);
  expect(env).toEqual({
    pm2_env: env.pm2_env,
    pm_id: '3',
    NODE_APP_INSTANCE: '1',
    HEAP_GUARDIAN_INTERVAL_MS: '50',
  });
});

test('the service is named after the nearest package that has a name, never after a dependency', () => {
  const root = mkdtempSync(join(tmpdir(), 'service-name-'));
  const manifests = {
    '.': '\uFEFF{"name":"shop"}',
    dist: '{"type":"module"}',
    'node_modules/next': '{"name":"next"}',
  };
  for (const [folder, text] of Object.entries(manifests)) {
    mkdirSync(join(root, folder), { recursive: true });
    writeFileSync(join(root, folder, 'package.json'), text);
  }
  const names = ['dist/main.js', 'node_modules/next/cli.js'].map((script) =>
    serviceNameOf(join(root, script)),
  );
  rmSync(root, { recursive: true });
  expect(names).toEqual(['shop', 'shop']);
});

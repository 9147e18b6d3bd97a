// Where the servers' binaries are: on PATH, else in a cache that outlives the checkout.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';

export const root = resolve(__dirname, '../../..');
/** The fleet benchmark needs servers as fast as the released ones. The tests prefer a quick build. */
export const OPTIMISED = process.env.STACK_OPTIMISED === '1';
const cacheHome = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
export const cacheDir = join(cacheHome, 'otel-heap-guardian', OPTIMISED ? 'optimised' : '');
export const manifestFile = join(__dirname, 'collector-manifest.yaml');
export const validatorDir = join(__dirname, '../validator');
export const viewerDir = join(__dirname, '../grafana');

function pinned(image: string): string {
  const compose = readFileSync(join(root, 'docker-compose.yml'), 'utf8');
  const version = new RegExp(`${image}:v?([\\d.]+)`).exec(compose)?.[1];
  if (!version) throw new Error(`docker-compose.yml pins no version of ${image}.`);
  return version;
}

export const VERSIONS = {
  collector: pinned('otel/opentelemetry-collector-contrib'),
  prometheus: pinned('prom/prometheus'),
  alertmanager: pinned('prom/alertmanager'),
  victoriaMetrics: '1.151.0',
};

function digest(...files: string[]): string {
  const hash = createHash('sha256');
  for (const file of files) hash.update(readFileSync(file));
  return hash.digest('hex').slice(0, 8);
}

/** The folder of each binary in the cache. Its name changes with anything that would change the binary. */
const FOLDERS = {
  'otelcol-contrib': `collector-${VERSIONS.collector}-${digest(manifestFile)}`,
  prometheus: `prometheus-${VERSIONS.prometheus}`,
  promtool: `prometheus-${VERSIONS.prometheus}`,
  alertmanager: `alertmanager-${VERSIONS.alertmanager}`,
  prometheus2: 'prometheus-debian',
  promtool2: 'prometheus-debian',
  'victoria-metrics': `victoria-metrics-${VERSIONS.victoriaMetrics}`,
  'victoria-metrics-debian': 'victoria-metrics-debian',
  vmalert: 'victoria-metrics-debian',
  /** Not a program: the packages that grafana/viewer.js loads. */
  'grafana-packages': `grafana-${digest(join(viewerDir, 'package-lock.json'))}`,
  'stack-validator': `validator-${digest(join(validatorDir, 'main.go'), join(validatorDir, 'go.mod'))}`,
};

export type Binary = keyof typeof FOLDERS;

export const cachedPath = (name: Binary) => join(cacheDir, FOLDERS[name], name);

export function locate(name: Binary): string | undefined {
  const onPath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name));
  return [...onPath, cachedPath(name)].find((file) => existsSync(file));
}

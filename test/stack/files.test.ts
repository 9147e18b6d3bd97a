import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, posix, resolve } from 'node:path';
import { parse } from 'yaml';
import { binary } from './support/binaries';
import { DASHBOARDS, DATA_DASHBOARDS } from './support/dashboards';
import { root } from './support/locations';

const validator = binary('stack-validator');
const validate = (format, file) => spawnSync(validator, [format, file], { encoding: 'utf8' });
const dir = mkdtempSync(join(tmpdir(), 'files-'));
afterAll(() => rmSync(dir, { recursive: true }));

function validateChanged(format, file, from, to) {
  writeFileSync(join(dir, 'changed'), readFileSync(file, 'utf8').replace(from, to));
  return validate(format, join(dir, 'changed'));
}

describe('docker-compose.yml', () => {
  const file = join(root, 'docker-compose.yml');
  const parsed = validate('compose', file);
  const services: Record<string, any> = parsed.status === 0 ? JSON.parse(parsed.stdout).services : {};
  const binds = (service) => (service.volumes ?? []).filter(({ type }) => type === 'bind');

  /** The file in the checkout that a path in the container leads to. */
  function mounted(service, path) {
    const mount = binds(service).find(({ target }) => `${path}/`.startsWith(`${target}/`));
    return mount && join(mount.source, posix.relative(mount.target, path));
  }

  test('is accepted by Compose’s parser, which does refuse a misspelt key', () => {
    expect(parsed.stderr).toBe('');
    expect(Object.keys(services)).toEqual(['alertmanager', 'collector', 'grafana', 'leak-lab', 'prometheus']);
    expect(validateChanged('compose', file, 'mem_limit', 'mem_limt').stderr).toContain('mem_limt');
  });

  test.each(Object.entries(services))(
    '%s is pinned, probed, on loopback, and has its files',
    (_, service) => {
      const { image, build, healthcheck, ports, command } = service;
      const dockerfile =
        build && (build.dockerfile_inline ?? readFileSync(resolve(build.context, build.dockerfile), 'utf8'));
      const images = image ? [image] : [...dockerfile.matchAll(/^FROM (\S+)/gm)].map(([, name]) => name);
      for (const name of images) expect(name).toMatch(/:v?\d+\.\d+\.\d+/);
      for (const [, sources] of dockerfile?.matchAll(/^COPY (?!--from)(.*) \S+$/gm) ?? []) {
        expect(sources.split(' ').filter((source) => !existsSync(join(build.context, source)))).toEqual([]);
      }
      expect(healthcheck.test[0]).toBe('CMD');
      expect(new Set(ports.map((port) => port.host_ip))).toEqual(new Set(['127.0.0.1']));
      for (const { source, read_only } of binds(service))
        expect([source, existsSync(source), read_only]).toEqual([source, true, true]);
      for (const [, path] of (command ?? []).join(' ').matchAll(/--config\S*=(\S+)/g)) {
        expect(existsSync(mounted(service, path))).toBe(true);
      }
    },
  );

  test('Grafana asks for a login, finds its dashboards, and leaves notifying to Alertmanager', () => {
    const { grafana } = services;
    expect(grafana.environment.GF_AUTH_ANONYMOUS_ENABLED).toBe('false');
    expect(existsSync(mounted(grafana, grafana.environment.GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH))).toBe(
      true,
    );
    const provisioned = (kind) =>
      parse(readFileSync(mounted(grafana, `/etc/grafana/provisioning/${kind}/heap-guardian.yaml`), 'utf8'));
    expect(mounted(grafana, provisioned('dashboards').providers[0].options.path)).toBe(
      join(root, 'grafana/dashboards'),
    );
    for (const { url } of provisioned('datasources').datasources) {
      const { hostname, port } = new URL(url);
      expect(services[hostname].ports[0].target).toBe(Number(port));
    }
    expect(mounted(grafana, '/etc/grafana/provisioning/alerting')).toBeUndefined();
  });
});

describe.each(DASHBOARDS)('$name', ({ file, json }) => {
  test('fits Grafana’s schema, which does refuse a misspelt option', () => {
    expect(validate('dashboard', file)).toMatchObject({ status: 0, stderr: '' });
    expect(validateChanged('dashboard', file, '"gridPos"', '"gridPso"').stderr).toContain('gridPso');
  });

  test('fills its grid with no overlap and no gap', () => {
    const cells = json.panels.flatMap(({ gridPos: { x, y, w, h } }) => {
      expect(x + w).toBeLessThanOrEqual(24);
      return Array.from({ length: w * h }, (_, i) => (y + Math.floor(i / w)) * 24 + x + (i % w));
    });
    expect(cells.sort((a, b) => a - b)).toEqual([...cells.keys()]);
    expect(new Set(json.panels.map(({ id }) => id)).size).toBe(json.panels.length);
  });
});

describe.each(DATA_DASHBOARDS)('$name', ({ file, json }) => {
  test('has its panels’ options checked too', () => {
    expect(validateChanged('dashboard', file, '"showPoints"', '"showPionts"').stderr).toContain('showPionts');
  });

  test('can be imported alone: core panels, and a data source that the user picks', () => {
    expect(json.templating.list.map(({ name }) => name)).toEqual([
      'datasource',
      'cluster',
      'namespace',
      'service',
      'host',
      'instance',
    ]);
    const sources = JSON.stringify(json).match(/"datasource":\{.*?\}"\}/g);
    expect(new Set(sources)).toEqual(new Set(['"datasource":{"type":"prometheus","uid":"${datasource}"}']));
    for (const panel of json.panels) {
      expect(['stat', 'timeseries', 'table', 'heatmap']).toContain(panel.type);
      expect(panel.description).toMatch(/\w.*\.$/);
      expect(JSON.stringify(panel)).toContain('"unit"');
    }
  });

  test('links to each of the others, and to nothing else', () => {
    const linked = [...JSON.stringify(json).matchAll(/"\/d\/([\w-]+)/g)].map(([, uid]) => uid);
    const others = DATA_DASHBOARDS.map((other) => other.json.uid).filter((uid) => uid !== json.uid);
    expect(new Set(linked)).toEqual(new Set(others));
  });
});

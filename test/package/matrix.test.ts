import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startApp, stopApps } from '../support/app';
import { root } from '../support/pack';
import {
  freePorts,
  metricsUrl,
  QUICK_INVESTIGATION,
  select,
  startCollector,
  stopCollectors,
  untilScrape,
} from '../support/telemetry';
import { install, newProject, NODE_VERSIONS, nodeBinary, npm, run } from './install';

const SDKS = {
  2: { version: '0.223.2', api: /^1\.9\./, nodes: [20, 22, 24, 26] },
  3: { version: '0.302.0', api: /^1\.10\./, nodes: [22, 24, 26] },
};
const PAIRS = Object.entries(SDKS).flatMap(([sdk, { nodes }]) => nodes.map((node) => ({ sdk, node })));

const from = join(__dirname, 'fixtures/sdk-app');
const projects = { 2: newProject(), 3: newProject(), bare: newProject() };
const binaries = {};

beforeAll(async () => {
  const fetching = Promise.all(
    Object.entries(NODE_VERSIONS).map(
      async ([major, version]) => (binaries[major] = await nodeBinary(version)),
    ),
  );
  // Unlike the tarball of the other tests, this one is built with its types, as a release is.
  const { stdout } = await npm(root, 'pack', '--silent', '--pack-destination', projects.bare);
  const tarball = join(projects.bare, stdout.trim().split('\n').at(-1));
  const sdk = (generation) => `@opentelemetry/sdk-node@${SDKS[generation].version}`;
  const inTurn = async (project, ...packages) => {
    for (const each of packages) await install(project, '--strict-peer-deps', each);
  };
  await Promise.all([
    fetching,
    inTurn(projects.bare, tarball),
    // The harder order: alone we bring the newest API, which 2.x does not take.
    inTurn(projects[2], tarball, sdk(2)),
    inTurn(projects[3], sdk(3), tarball),
  ]);
}, 600_000);

afterAll(async () => {
  await stopApps();
  stopCollectors();
  for (const folder of Object.values(projects)) rmSync(folder, { recursive: true });
});

const has = (name) => (series) => select(series, name).length > 0;
const lacks = (name) => (series) => has('target_info')(series) && !has(name)(series);
const namesOrders = (series) =>
  select(series, 'heap_guardian_suspect_score', { rank: '1', holder: 'orders' }).length > 0 &&
  select(series, 'heap_guardian_alerts_active', { kind: 'leak' }).some(({ value }) => value > 0);

async function installedIn(project) {
  const { stdout } = await npm(project, 'ls', '--all', '--parseable');
  return stdout.trim().split('\n').slice(1);
}

test('alone, it brings nothing but the API', async () => {
  const names = (await installedIn(projects.bare)).map((path) => path.split('node_modules/').at(-1));
  expect(names.sort()).toEqual(['@opentelemetry/api', 'otel-heap-guardian']);
});

describe.each(Object.keys(SDKS))('beside SDK %s.x', (sdk) => {
  test('there is no peer conflict, and one copy of the API', async () => {
    const copies = (await installedIn(projects[sdk])).filter((path) => path.endsWith('@opentelemetry/api'));
    expect(copies).toHaveLength(1);
    expect(JSON.parse(readFileSync(join(copies[0], 'package.json'), 'utf8')).version).toMatch(SDKS[sdk].api);
  });

  test('importing it loads no SDK', async () => {
    const code = `require('otel-heap-guardian'); console.log(Object.keys(require.cache).join('\\n'))`;
    const { stdout } = await run(binaries[22], ['-e', code], { cwd: projects[sdk] });
    const loaded = stdout.trim().split('\n');
    const others = loaded.filter((path) => !path.includes('/@opentelemetry/api/'));
    const dist = join(projects[sdk], 'node_modules/otel-heap-guardian/dist');
    expect(others).toEqual([join(dist, 'index.js'), join(dist, 'real-time.js')]);
  });

  test('the types compile in ESM and CommonJS', async () => {
    const files = ['app.mts', 'app.cts'];
    for (const file of files) cpSync(join(__dirname, 'fixtures/typed/app.ts'), join(projects[sdk], file));
    const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--types', 'node', '--typeRoots'];
    const args = [
      require.resolve('typescript/bin/tsc'),
      ...flags,
      join(root, 'node_modules/@types'),
      ...files,
    ];
    const { stdout } = await run(process.execPath, args, { cwd: projects[sdk] }).catch((error) => error);
    // Our own declarations are checked too. Those of other packages are not ours to mend.
    const errors = stdout.split('\n').filter((line) => /error TS/.test(line));
    expect(errors.filter((line) => !/^\S*node_modules\/(?!otel-heap-guardian)/.test(line))).toEqual([]);
  });
});

test.concurrent.each(PAIRS.flatMap((pair) => ['app.cjs', 'app.mjs'].map((main) => ({ ...pair, main }))))(
  'in NodeSDK $sdk.x on Node $node, $main names its leak, flushes what is critical, and stops',
  async ({ sdk, node, main }) => {
    const [collector, port] = await Promise.all([startCollector(), freePorts()]);
    const env = {
      ...collector.env,
      ...QUICK_INVESTIGATION,
      OTEL_TRACES_EXPORTER: 'none',
      OTEL_METRICS_EXPORTER: 'prometheus',
      OTEL_EXPORTER_PROMETHEUS_HOST: '127.0.0.1',
      OTEL_EXPORTER_PROMETHEUS_PORT: String(port),
      OTEL_BLRP_SCHEDULE_DELAY: '3600000',
    };
    const app = startApp({ project: projects[sdk], node: binaries[node], from, main, register: false, env });
    const url = `http://127.0.0.1:${port}/metrics`;
    const tell = (command) => app.child.stdin.write(`${command}\n`);

    const series = await untilScrape(app, url, namesOrders);
    expect(select(series, 'heap_guardian_self_errors_total')).toMatchObject([{ value: 0 }]);
    expect(select(series, 'v8js_gc_duration_bucket', { le: '0.0025' })).not.toEqual([]);
    expect(app.report().process.nodeVersion).toMatch(new RegExp(`^${node}\\.`));
    if (main === 'app.cjs') {
      tell('mend');
      await untilScrape(app, url, lacks('heap_guardian_suspect_score'));
      await untilScrape(app, url, lacks('heap_guardian_memory_time_to_exhaustion'));
    }

    tell('alarm');
    const fired = (id) => (event) =>
      event.eventName === 'heap_guardian.alert.fired' && event.attributes['alert.id'] === id;
    await app.until(() => collector.events.some(fired('pressure:heap')));
    expect(collector.events.filter(fired('leak:heap'))).toHaveLength(1);

    tell('disable');
    await untilScrape(app, url, lacks('heap_guardian_heap_used'));
    tell('enable');
    expect(select(await untilScrape(app, url), 'heap_guardian_heap_used')).toHaveLength(1);
    app.child.stdin.end();
    expect(await app.exited).toMatchObject({ code: 0 });
    expect(app.stderr).toBe('');
  },
);

test.concurrent.each(PAIRS)(
  'register runs its own SDK on the API of $sdk.x and Node $node, and warns before a 256 MB heap is full',
  async ({ sdk, node }) => {
    const collector = await startCollector();
    const code = `const kept = [];
      const leak = () => kept.push(Array.from({ length: 4000 }, (_, i) => ({ i, pair: [i, i] })));
      process.stdin.once('data', () => setInterval(leak, 10));`;
    const nodeArgs = ['--max-old-space-size=256'];
    const files = { 'app.js': code };
    const app = startApp({
      project: projects[sdk],
      node: binaries[node],
      files,
      nodeArgs,
      env: collector.env,
    });
    await untilScrape(app, await metricsUrl(app));
    app.child.stdin.write('\n');
    const critical = ({ attributes, severityText }) =>
      attributes['alert.id'] === 'pressure:heap' && severityText === 'ERROR';
    await app.until(() => collector.events.some(critical));
    await app.stop();
    expect(app.stderr).toContain('CRITICAL pressure:heap');
  },
);

test.concurrent.each([
  [24, [], 'Serving metrics'],
  [26, ['--allow-net'], 'Serving metrics'],
  [26, [], 'needs --allow-net'],
])(
  'under the permission model of Node %s with %j, register says “%s” and runs',
  async (node, flags, line) => {
    const project = projects.bare;
    const nodeArgs = ['--permission', `--allow-fs-read=${project}`, `--allow-fs-write=${project}`, ...flags];
    const files = { 'app.js': 'setInterval(() => {}, 1000);' };
    const app = startApp({ project, node: binaries[node], files, nodeArgs });
    await app.until(() => app.stderr.includes(line));
    const { overhead } = await app.untilReport(({ detection }) => detection.intervals > 5);
    expect(overhead.errorCount).toBe(0);
    await app.stop();
  },
);

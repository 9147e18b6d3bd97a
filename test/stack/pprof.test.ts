// Go's own pprof reads what a real process serves and writes.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { transformSync } from 'esbuild';
import { dominatorsPprof, holdersPprof } from '../../src/outputs/pprof';
import { startApp, stopApps } from '../support/app';

const SOURCE = `const store = { orders: [] as number[][] };
function takeOrder() {
  store.orders.push(new Array(2000).fill(0.5));
  for (const endMs = Date.now() + 2; Date.now() < endMs; );
}
setInterval(takeOrder, 10);
exports.count = () => store.orders.length;
exports.takeOrder = takeOrder;
`;

let app, base;

beforeAll(async () => {
  // Go builds the tool on first use. Meanwhile the leak would outgrow the heap whose allocations can be read.
  await promisify(execFile)('go', ['tool', '-n', 'pprof']);
  const { code } = transformSync(SOURCE, {
    loader: 'ts',
    format: 'cjs',
    minify: true,
    sourcemap: 'inline',
    sourcefile: 'shop.ts',
  });
  app = startApp({
    files: { 'app.js': code },
    intervalMs: 3_600_000,
    env: {
      HEAP_GUARDIAN_INVESTIGATION_CPU_RATIO: '0.5',
      OTEL_METRICS_EXPORTER: 'none',
      HEAP_GUARDIAN_HTTP_PORT: '0',
      HEAP_GUARDIAN_HTTP_TOKEN: 'token',
      HEAP_GUARDIAN_SNAPSHOT_DIRECTORY: 'stored',
    },
  });
  [base] = await app.until(() => /http:\S+\/heap-guardian/.exec(app.stderr));
}, 600_000);
afterAll(stopApps);

async function pprof(...args: string[]): Promise<string> {
  const env = { ...process.env, PPROF_TMPDIR: app.dir };
  return (await promisify(execFile)('go', ['tool', 'pprof', ...args], { env })).stdout;
}

async function post(route: string): Promise<any> {
  const reply = await fetch(`${base}/${route}`, {
    method: 'POST',
    headers: { authorization: 'Bearer token' },
  });
  return reply.json();
}

test('the routes are empty until a search, and then have the source’s names', async () => {
  for (const route of ['heap', 'holders'])
    expect(await pprof('-raw', `${base}/pprof/${route}`)).toMatch(
      /Samples:\ninuse_space\/bytes.*\nLocations/,
    );

  // On a busy machine a short search may end too soon.
  let analysis;
  for (
    let seconds = 4;
    seconds < 60 && !(analysis?.suspects[0]?.holder && analysis.allocations);
    seconds *= 2
  )
    ({ analysis } = await post(`investigate?durationMs=${seconds}s`));
  expect(analysis.suspects[0].holder).toMatchObject({ path: 'store.orders', file: 'shop.ts', line: 1 });
  expect(await pprof('-top', '-lines', `${base}/pprof/heap`)).toMatch(/cum%\n.* takeOrder shop\.ts:2\n/);
  expect(await pprof('-top', '-unit=B', `${base}/pprof/holders`)).toMatch(/cum%\n *\d{6,}B.* store\.orders/);

  const file = join(app.dir, 'holders.pprof');
  writeFileSync(file, holdersPprof({ analysis, timestamp: Date.now() } as any));
  expect(await pprof('-top', '-sample_index=growth_per_minute', file)).toMatch(/cum%\n.* store\.orders\n/);
}, 600_000);

test.each(['allocation', 'cpu'])('profile() writes a profile of the kind %s', async (kind) => {
  const { file } = await post(`profile?kind=${kind}&format=pprof&durationMs=2s`);
  expect(await pprof('-top', '-nodefraction=0', '-lines', join(app.dir, 'stored', file.name))).toMatch(
    / takeOrder shop\.ts:2/,
  );
});

test('a dominator keeps the brackets in its name', async () => {
  const child = { name: '(string)', path: 'users.get(*)[*]', retainedSize: 2048, children: [] };
  const file = join(app.dir, 'tree.pprof');
  writeFileSync(file, dominatorsPprof({ tree: { ...child, path: '', children: [child] } }));
  expect(await pprof('-top', file)).toMatch(/2kB +100% +users\.get\(\*\)\[\*\] \(string\)/);
});

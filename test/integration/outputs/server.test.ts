import { once } from 'node:events';
import { createServer } from 'node:net';
import { startApp, stopApps } from '../../support/app';
import { call } from '../../unit/outputs/support';
import { IDLE } from './support';

afterEach(stopApps);

const headers = { authorization: 'Bearer secret' };
const start = (env, source = IDLE, nodeArgs = []) =>
  startApp({
    files: { 'app.js': source },
    nodeArgs,
    env: { OTEL_METRICS_EXPORTER: 'none', HEAP_GUARDIAN_HTTP_PORT: '0', ...env },
  });

async function routesOf(app) {
  const [, port] = await app.until(() => /The page is at http:\/\/127\.0\.0\.1:(\d+)/.exec(app.stderr));
  return (path, options?) => call(Number(port), `/heap-guardian/${path}`, options);
}

test('a threshold in a query changes that reply only', async () => {
  const get = await routesOf(start({}));
  const query = 'thresholds.heapWarningRatio=0.00001&thresholds.heapCriticalRatio=0.00002';
  expect((await get(`report?${query}`)).body.status).toBe('critical');
  expect((await get('report')).body.status).toBe('ok');
  expect((await get('health')).status).toBe(200);
});

test('health follows real pressure up and down', async () => {
  const source = `
    let kept;
    process.stdin.on('data', () => {
      kept = kept ? undefined : Array.from({ length: 5000 }, () => new Array(1000).fill(1));
      gc();
    });`;
  const env = {
    HEAP_GUARDIAN_THRESHOLDS_HEAP_WARNING_RATIO: '0.2',
    HEAP_GUARDIAN_THRESHOLDS_HEAP_CRITICAL_RATIO: '0.25',
  };
  const app = start(env, source, ['--expose-gc', '--max-old-space-size=128']);
  const get = await routesOf(app);
  expect((await get('health')).status).toBe(200);
  for (const status of [503, 200]) {
    app.child.stdin.write('toggle');
    await app.until(async () => (await get('health')).status === status);
  }
});

test('with the token, a profile is taken, listed and downloaded', async () => {
  const env = { HEAP_GUARDIAN_HTTP_TOKEN: 'secret', HEAP_GUARDIAN_SNAPSHOT_DIRECTORY: 'files' };
  const send = await routesOf(start(env, IDLE, ['--expose-gc']));
  const post = (path) => send(path, { method: 'POST', headers });
  expect((await post('gc?force=true')).body).toMatchObject({ action: 'gc', status: 'done' });
  expect(await post('profile?durationMs=500h')).toMatchObject({
    status: 400,
    text: expect.stringContaining('durationMs'),
  });
  const { file } = (await post('profile?kind=cpu&durationMs=100')).body;
  expect((await send('snapshots')).body.files).toEqual([file]);
  expect(JSON.parse((await send(`snapshots/${file.name}`, { headers })).text).nodes.length).toBeGreaterThan(
    0,
  );
  expect((await send('snapshots/../app.js', { headers })).status).toBe(404);
});

test('neither the server nor an open connection keeps the process alive', async () => {
  const app = start({}, 'process.stdin.resume();');
  const [url] = await app.until(() => /http:\S+/.exec(app.stderr));
  const response = await fetch(new URL('/', url));
  expect(await response.text()).toContain('<h1>');
  app.child.stdin.end();
  expect(await app.exited).toEqual({ code: 0, signal: null });
});

test('a port that is in use is reported once, and taken when it is free', async () => {
  const other = createServer().listen(0, '127.0.0.1');
  await once(other, 'listening');
  const { port } = other.address() as any;
  const app = start({ HEAP_GUARDIAN_HTTP_PORT: String(port) });
  await app.until(() => app.stderr.includes('EADDRINUSE')).finally(() => other.close());
  await app.until(() => call(port, '/heap-guardian/health').catch(() => false));
  expect(app.stderr.trim().split('\n')).toHaveLength(1);
});

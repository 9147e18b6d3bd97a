import { once } from 'node:events';
import { symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { createHandler } from '../../../src/outputs/http/handler';
import { posixTest } from '../../support/platform';
import { call, leakingAt, useFolder } from './support';

const TOKEN = 'correct horse';
const bearer = { authorization: `Bearer ${TOKEN}` };
const basic = { authorization: `Basic ${btoa(`anyone:${TOKEN}`)}` };
const READS = ['report', 'dashboard', 'snapshots', 'pprof/heap', 'pprof/holders'];
const ACTIONS = ['gc', 'snapshot', 'profile', 'investigate'];

const inFolder = useFolder();
let server;
afterEach(() => server.close());

async function serve({ exposure = 'loopback', ...overrides }: any = {}) {
  const act = jest.fn(async () => ({ status: 'done' }));
  const backend = {
    token: () => TOKEN,
    getReport: jest.fn(() => leakingAt(70)),
    underCriticalPressure: () => false,
    fail: jest.fn(),
    spend() {},
    investigate: act,
    guards: {
      gc: act,
      snapshot: act,
      profile: act,
      report: () => ({ files: [] }),
      pathOf: (name) => (name === 'one.heapsnapshot' ? inFolder(name) : undefined),
    },
    ...overrides,
  };
  server = createServer(createHandler(backend, exposure)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  const send = (method) => (path, headers?) => call(port, `/heap-guardian/${path}`, { method, headers });
  const get = send('GET');
  const post = send('POST');
  const statuses = (how, paths, headers?) =>
    Promise.all(paths.map(async (path) => (await how(path, headers)).status));
  return { backend, act, port, get, post, head: send('HEAD'), statuses };
}

describe('reading', () => {
  test('needs no token on loopback', async () => {
    const { get, head } = await serve();
    expect((await get('report')).body.analysis.suspects[0].holder.path).toBe('sessions');
    expect((await get('dashboard')).headers['content-type']).toMatch(/^text\/html/);
    expect((await get('snapshots/')).body).toEqual({ files: [] });
    expect(await head('health')).toMatchObject({ status: 200, text: '' });
  });

  test('passes filters, sorting and thresholds on with their types', async () => {
    const { get, backend } = await serve();
    await get(
      'report?kind=payload&name=a%20b&limit=3&sort=max&minDeltaBytes=1kB&thresholds.heapWarningRatio=50%25',
    );
    expect(backend.getReport).toHaveBeenCalledWith({
      kind: 'payload',
      name: 'a b',
      limit: 3,
      sort: 'max',
      minDeltaBytes: 1000,
      thresholds: { heapWarningRatio: 0.5 },
    });
  });

  test.each([
    ['report?limit=0', 'limit'],
    ['report?limit=', 'limit'],
    ['report?limit=1&limit=2', 'limit'],
    ['report?sort=colour', 'sort'],
    ['dashboard?thresholds.heapWarningRatio=7', 'thresholds.heapWarningRatio'],
    ['report?limt=3', 'limt'],
    ['report?__proto__.x=1', '__proto__.x'],
    ['snapshots?all=1', 'all'],
  ])('%s gets a 400 that names the parameter', async (path, name) => {
    const { status, body } = await (await serve()).get(path);
    expect(status).toBe(400);
    expect(body.error).toContain(`"${name}"`);
  });

  test('health is 503 under critical pressure, whatever its query', async () => {
    let critical = false;
    const { get } = await serve({ underCriticalPressure: () => critical });
    expect((await get('health?t=1')).status).toBe(200);
    critical = true;
    expect(await get('health?t=2')).toMatchObject({ status: 503, body: { status: 'critical' } });
  });

  test('a fault of ours is a 500 that tells the caller nothing of it', async () => {
    const { get, backend } = await serve({
      getReport() {
        throw new Error('private detail');
      },
    });
    const { status, text } = await get('report');
    expect([status, text.includes('private')]).toEqual([500, false]);
    expect(backend.fail).toHaveBeenCalledTimes(1);
  });

  test('the bare prefix leads to the page, and other paths are not found', async () => {
    const { port, get, statuses } = await serve();
    for (const path of ['/heap-guardian', '/heap-guardian/']) {
      const { headers } = await call(port, path);
      expect(new URL(headers.location, `http://localhost/proxy${path}`).pathname).toBe(
        '/proxy/heap-guardian/dashboard',
      );
    }
    expect(await statuses(get, ['nothing', 'constructor', 'report/x'])).toEqual([404, 404, 404]);
    expect((await call(port, '/heap-guardianreport')).status).toBe(404);
  });

  test('no path or query makes it fail', async () => {
    const { get, backend } = await serve();
    const tail = fc.stringMatching(/^[!-~]{0,30}$/);
    await fc.assert(
      fc.asyncProperty(fc.constantFrom('', 'report?', 'report?limit=', 'snapshots/'), tail, async (a, b) => {
        expect((await get(a + b, bearer)).status).toBeLessThan(500);
      }),
      { seed: 6, numRuns: 100 },
    );
    expect(backend.fail).not.toHaveBeenCalled();
  });
});

describe('actions and downloads', () => {
  test('are refused when no token is configured', async () => {
    const { get, post, act, statuses } = await serve({ token: () => undefined });
    expect(await statuses(post, ACTIONS, { authorization: 'Bearer undefined' })).toEqual(
      ACTIONS.map(() => 403),
    );
    expect((await get('snapshots/one.heapsnapshot')).body.error).toContain('HEAP_GUARDIAN_HTTP_TOKEN');
    expect(act).not.toHaveBeenCalled();
  });

  test.each([
    ['no token', {}],
    ['a wrong token', { authorization: 'Bearer correct' }],
    ['a Basic password, which a browser repeats unasked', basic],
  ])('are refused with %s', async (_, headers) => {
    const { get, post, act, statuses } = await serve();
    expect(await statuses(post, ACTIONS, headers)).toEqual(ACTIONS.map(() => 401));
    expect((await get('snapshots/one.heapsnapshot', headers)).status).toBe(401);
    expect(act).not.toHaveBeenCalled();
  });

  test('run on POST with the token, and never on GET', async () => {
    const { get, post, act } = await serve({ token: () => `${TOKEN}\n` });
    expect(await get('gc', bearer)).toMatchObject({ status: 405, headers: { allow: 'POST' } });
    expect((await post('gc?force=perhaps', bearer)).status).toBe(400);
    expect(act).not.toHaveBeenCalled();
    expect((await post('profile?kind=cpu&durationMs=2s&force=true', bearer)).body).toEqual({
      status: 'done',
    });
    expect(act).toHaveBeenCalledWith({ kind: 'cpu', durationMs: 2000, force: true });
  });

  posixTest('only a listed, regular file can be downloaded', async () => {
    const { get, statuses } = await serve();
    writeFileSync(inFolder('other.txt'), 'private');
    symlinkSync(inFolder('other.txt'), inFolder('one.heapsnapshot'));
    const paths = ['one.heapsnapshot', 'other.txt', '../other.txt', '..%2fother.txt', inFolder('other.txt')];
    expect(
      await statuses(
        get,
        paths.map((path) => `snapshots/${path}`),
        bearer,
      ),
    ).toEqual(paths.map(() => 404));
  });
});

describe('from beyond localhost', () => {
  test.each([
    ['a server bound beyond loopback', 'network', {}],
    ['a proxy in front of the application', 'mounted', { 'x-forwarded-for': '192.0.2.1' }],
    ['a public name of the application', 'mounted', { host: 'shop.example' }],
    ['a sidecar', 'loopback', { host: '192.0.2.1:9000' }],
  ])('through %s, all but health needs the token', async (_, exposure, headers) => {
    const { get, statuses } = await serve({ exposure });
    const paths = ['health', ...READS];
    expect(await statuses(get, paths, headers)).toEqual([200, ...READS.map(() => 401)]);
    expect(await statuses(get, paths, { ...headers, ...bearer })).toEqual(paths.map(() => 200));
  });

  test('a browser is asked for the token as a password', async () => {
    const { get } = await serve({ exposure: 'network' });
    expect((await get('dashboard', { accept: 'text/html' })).headers['www-authenticate']).toMatch(/^Basic/);
    expect((await get('dashboard', basic)).status).toBe(200);
  });
});

describe('another site', () => {
  test.each([
    { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'empty' },
    { 'sec-fetch-site': 'same-site', 'sec-fetch-dest': 'iframe' },
    { origin: 'https://other.example' },
    { origin: 'null' },
  ])('is refused even with the token: %j', async (from) => {
    const { get, post, act, statuses } = await serve();
    expect(await statuses(get, [...READS, 'health'], { ...from, ...bearer })).toEqual([
      403,
      ...READS.map(() => 403),
    ]);
    expect(await statuses(post, ACTIONS, { ...from, ...bearer })).toEqual(ACTIONS.map(() => 403));
    expect(act).not.toHaveBeenCalled();
  });

  test.each(['other.example', '127.0.0.1.other.example', 'localhost.other.example:80'])(
    'whose name %s was pointed at loopback reads nothing',
    async (host) => {
      const { get, statuses } = await serve({ token: () => undefined });
      expect(await statuses(get, [...READS, 'health'], { host })).toEqual([403, ...READS.map(() => 403)]);
    },
  );

  test('may link to the page', async () => {
    const link = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' };
    expect((await (await serve()).get('dashboard', link)).status).toBe(200);
  });
});

test('a search takes its duration from the query, and refuses one that is out of range', async () => {
  const { post, act } = await serve();
  expect((await post('investigate?durationMs=2h', bearer)).body.error).toContain('"durationMs" must be');
  expect(act).not.toHaveBeenCalled();
  await post('investigate?durationMs=5s', bearer);
  expect(act).toHaveBeenCalledWith({ durationMs: 5000 });
});

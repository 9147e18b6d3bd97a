import path from 'node:path';
import { startApp, stopApps } from '../../support/app';
import { root } from '../../support/pack';

async function startLab(env = {}) {
  const from = path.join(root, 'examples/leak-lab');
  const app = startApp({ from, main: 'server.js', env: { PORT: '0', LEAK: 'none', ...env } });
  const url = await app.until(() => /listening on (\S+),/.exec(app.stdout)?.[1]);
  const call = async (method, route, body?) => {
    const response = await fetch(url + route, { method, body });
    return { status: response.status, body: (await response.json()) as any };
  };
  return { app, url, call, status: async () => (await call('GET', '/status')).body };
}

afterAll(stopApps);

describe('a running lab', () => {
  let lab;
  beforeAll(async () => {
    lab = await startLab();
  });
  afterEach(() => lab.call('POST', '/clear'));

  const floor = (report, wanted) => report.memory.floors.find(({ resource }) => resource === wanted).floor;
  const record = (report, wanted) => report.records.find(({ name }) => name === wanted);

  // Half of the heap's rise must be more than a search takes for itself.
  test.each([
    ['sessions', (report) => floor(report, 'heap'), 8e6],
    ['listeners', (report) => floor(report, 'heap'), 8e6],
    ['buffers', (report) => floor(report, 'external'), 1e6],
    ['timers', (report) => floor(report, 'timers'), 30],
    ['watched', (report) => record(report, 'auditTrail')?.entries ?? 0, 30],
  ])('POST /leak/%s keeps what no collection frees, until POST /clear', async (kind, measure, rise) => {
    const before = measure(await lab.app.untilReport(({ detection }) => detection.phase !== 'warming-up'));
    expect((await lab.call('POST', `/leak/${kind}`)).body.leaking).toEqual([kind]);
    const peak = measure(await lab.app.untilReport((report) => measure(report) > before + rise));

    expect((await lab.call('POST', '/clear')).body).toMatchObject({ leaking: [], keptBytes: 0 });
    await lab.app.untilReport((report) => measure(report) < peak - rise / 2);
  });

  test('POST /payload is sized as a payload of about 5 MB', async () => {
    expect(await lab.call('POST', '/payload')).toEqual({ status: 200, body: { imported: 5000 } });
    const { kind, lastBytes } = record(
      await lab.app.untilReport((report) => record(report, 'orders.import')),
      'orders.import',
    );
    expect(kind).toBe('payload');
    expect(lastBytes).toBeGreaterThan(4e6);
    expect(lastBytes).toBeLessThan(10e6);
  });

  test('a button on the index starts its leak and comes back to the index', async () => {
    const index = await (await fetch(lab.url)).text();
    const [, action] = /action="(\/leak\/buffers)"/.exec(index)!;
    const response = await fetch(lab.url + action, { method: 'POST', headers: { accept: 'text/html' } });
    expect(await response.text()).toContain('<strong>buffers</strong>');
  });

  test.each([
    ['POST', '/leak/unknown', undefined, 404, 'No such route'],
    ['GET', '/clear', undefined, 404, 'No such route'],
    ['POST', '/visit', '{', 400, 'JSON object'],
    ['POST', '/visit', '{"cart":[1]}', 400, '"cart" must be an array'],
    ['POST', '/quote', 'x'.repeat(100_001), 413, 'at most 100000 bytes'],
  ])('%s %s refuses bad request %#, and says why', async (method, route, body, status, message) => {
    expect(await lab.call(method, route, body)).toEqual({
      status,
      body: { error: expect.stringContaining(message) },
    });
  });
});

test('the lab stops leaking at its limit, until it is cleared', async () => {
  const lab = await startLab({ LEAK: 'sessions', LEAK_LIMIT_MB: '0.1' });
  await lab.app.until(async () => (await lab.status()).leaking.length === 0);
  expect((await lab.status()).keptBytes).toBeLessThan(130_000);
  expect((await lab.call('POST', '/leak/timers')).status).toBe(409);
  await lab.call('POST', '/clear');
  expect((await lab.call('POST', '/leak/timers')).status).toBe(200);
});

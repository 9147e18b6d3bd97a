import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Locator } from '../../../../src/investigate/locate/locator';
import { MapDownloader, urlOf } from '../../../../src/investigate/locate/map-download';
import type { Job } from '../../../../src/investigate/schedule/job';
import { investigationOptions } from '../../../../src/options/investigation';
import { project } from './support';

const MAP = JSON.stringify({ version: 3, sources: ['../src/auth.ts'], names: [], mappings: 'AAIA' });
const folder = project({ 'dist/auth.js': 'a=1;'.repeat(200) });
const script = join(folder, 'dist/auth.js');

const servers: Server[] = [];
afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));

async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

async function finish<Result>(job: Job<Result>): Promise<Result> {
  for (let step = job.next(); ; step = job.next()) {
    if (step.done) return step.value;
    await sleep(1);
  }
}

test('a map is fetched once, through a redirect on the same host', async () => {
  const asked: string[] = [];
  const origin = await serve(({ url }, response) => {
    asked.push(url!);
    if (url === '/moved') response.end(MAP);
    else response.writeHead(302, { location: '/moved' }).end();
  });
  const locator = new Locator([], `${origin}/v1/{file}.map`);
  for (const column of [0, 1])
    expect(await finish(locator.locate(script, 0, column))).toMatchObject({
      file: join(folder, 'src/auth.ts'),
      line: 5,
    });
  locator.stop();
  expect(asked).toEqual(['/v1/auth.js.map', '/moved']);
});

test('a redirect to another host is not followed', async () => {
  const other = jest.fn();
  const location = await serve(other);
  const origin = await serve((_, response) => response.writeHead(302, { location }).end());
  const advice = await finish(new Locator([], `${origin}/{file}?token=hunter2`).adviceOnMap(script));
  expect(advice).toMatch(/has no source map.*failed: the server redirected to another host\.$/);
  expect(advice).not.toContain('hunter2');
  expect(other).not.toHaveBeenCalled();
});

test.each<[string, RequestListener, number?]>([
  ['the server answered 404', (_, response) => response.writeHead(404).end()],
  ['the server redirected too often', (_, response) => response.writeHead(302, { location: '/a' }).end()],
  ['the maps are larger than 0.1 MB', (_, response) => response.write('x'.repeat(200_000))],
  ['the answer was empty', (_, response) => response.end()],
  ['the answer was cut short', (_, response) => response.write('{', () => response.socket!.end())],
  ['there was no whole answer in 0.05 s', (_, response) => response.write('{'), 50],
])('it fails because %s', async (reason, listener, timeoutMs = 60_000) => {
  const downloader = new MapDownloader(`${await serve(listener)}/{file}`, { timeoutMs, maxBytes: 100_000 });
  expect(await finish(downloader.fetch(script))).toEqual({ status: 'failed', reason });
  downloader.stop();
});

test("a script's path is escaped, and never leads out of the template's", () => {
  const template = 'https://maps.example.com/v1/{path}.map';
  expect(urlOf(template, join(process.cwd(), 'app/[id] #.js'))?.pathname).toBe(
    '/v1/app/%5Bid%5D%20%23.js.map',
  );
  expect(urlOf(template, join(process.cwd(), '../a.js'))).toBeUndefined();
});

test.each([
  'https://maps.example.com/a.map',
  'https://{file}.example.com/',
  'file:///maps/{path}',
  'maps/{path}',
])('the template %s is refused', (template) =>
  expect(investigationOptions.sourceMapUrl.fromText(template)).toBeUndefined(),
);

import path from 'node:path';
import { startApp, stopApps } from '../../support/app';

let report;
const record = (name, direction) =>
  report.records.find((each) => each.name.replace(/:\d+$/, '') === name && each.direction === direction);
const sizes = (name) => [record(name, 'received').lastBytes, record(name, 'sent').lastBytes];

beforeAll(async () => {
  const app = startApp({ from: path.join(__dirname, 'fixtures'), main: 'http.js', register: false });
  await app.exited;
  expect(app.stderr).toBe('');
  report = JSON.parse(app.stdout);
});
afterAll(stopApps);

test('a served request is named by its route template, and never by its URL', () => {
  const served = report.records.filter(
    (each) => each.origin.source === 'http-server' && each.direction === 'sent',
  );
  expect(served.map(({ name }) => name).sort()).toEqual([
    'DELETE (no route)',
    'GET (no route)',
    'GET /[*]/[*]/inner',
    'GET /[*]/list',
    'GET /api/v1/teams/:team/orders',
    'GET /api/v1/teams/:team/orders/:order',
    'GET /failing/:who/now',
    'GET /shops/:shop/stock/:item',
    'GET /users/:id',
    'HEAD /users/:id',
    'PATCH (no route)',
    'POST /carts/:id',
    'POST /stream',
    'POST /upload',
    'PUT (no route)',
  ]);
  expect(JSON.stringify(report)).not.toContain('alice');
  expect(report.overhead.lastError).toBeUndefined();
});

test('a server’s bodies are sized exactly, a streamed upload too', () => {
  expect(sizes('GET /users/:id')).toEqual([0, 5000]);
  expect(sizes('HEAD /users/:id')).toEqual([0, 0]);
  expect(sizes('POST /upload')).toEqual([3000, 6000]);
  expect(sizes('POST /stream')).toEqual([1234, 1234]);
  expect(sizes('POST /carts/:id')).toEqual([400, 7000]);
});

test('a chunked reply is an estimate, and pipelined replies are told apart', () => {
  const { history, estimated } = record('DELETE (no route)', 'sent');
  expect(history.map(({ bytes }) => Math.round(bytes / 100))).toEqual([90, 90]);
  expect(estimated).toBe(true);
});

test('fetch and http.request are sized by method and origin', () => {
  expect(sizes('PUT http://127.0.0.1')).toEqual([9000, 1000]);
  expect(record('PATCH http://127.0.0.1', 'received').lastBytes).toBe(9000);
  const { history } = record('PATCH http://127.0.0.1', 'sent');
  expect(history.map(({ bytes }) => Math.round(bytes / 100))).toEqual([500, 20]);
});

test('routes are ranked as expanders, and clients are not', () => {
  const { topExpanders } = report.analysis;
  expect(topExpanders.find(({ name }) => name === 'POST /carts/:id')).toMatchObject({
    ratioStatus: 'tiny-input',
  });
  expect(topExpanders.filter(({ origin }) => origin.source === 'http-client')).toEqual([]);
});

test('disable() leaves the channels', () => {
  expect(report.subscribed).toBe(false);
});

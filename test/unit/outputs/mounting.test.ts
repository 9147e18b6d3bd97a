import { once } from 'node:events';
import { createServer } from 'node:http';
import express from 'express';
import fastify from 'fastify';
import { HeapGuardianInstrumentation } from '../../../src';
import { call } from './support';

const guardian = new HeapGuardianInstrumentation({ enabled: false, http: { token: 'secret' } });
const { handler } = guardian;

const withExpress = (mount) => () => {
  const app = express();
  app.use((_, response, next) => {
    response.set('access-control-allow-origin', '*');
    next();
  });
  mount(app.use(express.json()));
  return createServer(app.use((_, response) => response.send('shop')));
};

const withFastify = (mount) => async () => {
  const app = fastify();
  mount(app);
  await app.get('/shop', async () => 'shop').ready();
  return app.server;
};

test.each([
  ['node:http', '', () => createServer((req, res) => handler(req, res, () => res.end('shop')))],
  ['Express', '', withExpress((app) => app.use(handler))],
  ['Express at the prefix', '', withExpress((app) => app.use('/heap-guardian', handler))],
  ['Express under a path', '/admin', withExpress((app) => app.use('/admin', handler))],
  ['Fastify as a hook', '', withFastify((app) => app.addHook('onRequest', handler))],
  ['Fastify as a route', '', withFastify((app) => app.all('/heap-guardian/*', handler))],
])('mounts in %s, and leaves the application its own routes', async (_, base, create) => {
  const server: any = await create();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const { port } = server.address();
    const report = await call(port, `${base}/heap-guardian/report?limit=1`);
    expect(report.body.schemaVersion).toBe(1);
    expect(report.headers).not.toHaveProperty('access-control-allow-origin');
    expect((await call(port, `${base}/heap-guardian/report?limit=x`)).status).toBe(400);
    expect((await call(port, `${base}/heap-guardian/gc`, { method: 'POST' })).status).toBe(401);
    const headers = { authorization: 'Bearer secret' };
    expect((await call(port, `${base}/heap-guardian/gc`, { method: 'POST', headers })).body.action).toBe(
      'gc',
    );
    expect((await call(port, '/shop')).text).toBe('shop');
    expect(guardian.getReport().overhead.lastError).toBeUndefined();
  } finally {
    server.close();
  }
});

/* workload {
  "label": "leak",
  "about": "A Hono middleware memoises a client by a header that differs on each request",
  "traffic": [{"send": "POST /sync/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "clientsByToken"}
} */
import { serve } from '@hono/node-server';
import { Hono } from 'hono';

function withClient() {
  const clientsByToken = new Map();
  return async (context, next) => {
    const token = context.req.path;
    if (!clientsByToken.has(token)) clientsByToken.set(token, { token, profile: await context.req.json() });
    context.set('client', clientsByToken.get(token));
    await next();
  };
}

const api = new Hono().use(withClient()).post('/:id', (context) => context.text(context.get('client').token));
const app = new Hono().route('/sync', api);
serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, ({ port }) =>
  console.log(`ready on port ${port}`),
);

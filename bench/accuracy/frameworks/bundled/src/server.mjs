import Koa from 'koa';
import { createAuditor } from './audit.cjs';
import { queueInvoice } from './invoices.mjs';
import { makeRows } from './rows.cjs';

const routes = {
  invoices: queueInvoice,
  audits: createAuditor('web'),
  products: (id) => makeRows(id).length,
};

const app = new Koa();
app.use((context) => {
  const [, route, id] = context.path.split('/');
  if (Object.hasOwn(routes, route)) context.body = { count: routes[route](id) };
});
app.listen(Number(process.env.PORT), '127.0.0.1');

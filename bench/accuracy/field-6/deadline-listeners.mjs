/* workload {
  "label": "leak",
  "about": "p-timeout adds an abort listener to the shutdown signal for each call and never removes it, so each call's result stays",
  "package": "p-timeout@6.1.2",
  "report": "https://github.com/sindresorhus/p-timeout/issues/42",
  "traffic": [{ "send": "POST /invoices", "perInterval": 6, "bodyBytes": 24000, "shape": "varying" }],
  "expect": {
    "holder": "shutdown(\\.signal)?|(shutdown|signal|AbortSignal|AbortController)\\W.*(kEvents|abort).*",
    "package": "node",
    "site": "(issueInvoice|priceLines) in deadline-listeners\\.mjs|.* in p-timeout"
  }
} */
import { setMaxListeners } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import express from 'express';
import pTimeout from 'p-timeout';

const shutdown = new AbortController();
setMaxListeners(0, shutdown.signal);

async function priceLines(order) {
  await setImmediate();
  return order.items.map(({ sku, note, cents, quantity }) => ({ sku, note, total: cents * quantity }));
}

async function issueInvoice(order) {
  const lines = await pTimeout(priceLines(order), { milliseconds: 30_000, signal: shutdown.signal });
  return { id: order.id, lines: lines.length };
}

const app = express();
app.post('/invoices', express.json(), async (request, response) =>
  response.json(await issueInvoice(request.body)),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));

/* workload {
  "label": "leak",
  "about": "A worker's loop starts inside the start-up span, so every job joins one trace that never ends and is never exported",
  "traffic": [{ "send": "stdin", "perInterval": 30, "bodyBytes": 3000 }],
  "expect": {
    "holder": "finished",
    "site": "(span|\\(anonymous\\)) in tracer\\.mjs|(fulfil|reserve|consume|\\(anonymous\\)) in app\\.mjs"
  }
} */
import { createInterface } from 'node:readline';
import { setImmediate as roundTrip } from 'node:timers/promises';
import { Tracer } from './tracer.mjs';

const tracer = new Tracer({ exporter: (spans) => console.error(JSON.stringify(spans)) });

function reserve({ sku, quantity }) {
  return tracer.span('stock.reserve', { sku, quantity }, () => roundTrip());
}

function fulfil(order) {
  return tracer.span('order.fulfil', { orderId: order.id }, () => Promise.all(order.items.map(reserve)));
}

async function consume(input) {
  for await (const line of createInterface({ input })) await fulfil(JSON.parse(line));
}

await tracer.span('worker.start', { pid: process.pid }, async () => {
  await tracer.span('stock.connect', {}, () => roundTrip());
  console.log('ready');
  await consume(process.stdin);
});

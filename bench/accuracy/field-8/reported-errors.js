/* workload {
  "label": "leak",
  "about": "Errors are grouped by message so that each is reported once, but the message names the order, and the error keeps its Axios call",
  "traffic": [{ "send": "POST /shipments", "perInterval": 8, "bodyBytes": 30000 }],
  "upstreamBytes": 2000,
  "expect": {
    "alerts": ["leak:heap", "leak:external"],
    "holder": "errorGroups(\\W.*)?",
    "site": "(bookPickup|reportOnce) in reported-errors\\.js|.* in axios|.* in (body-parser|raw-body)"
  }
} */
const axios = require('axios');
const express = require('express');

const carrier = axios.create({ baseURL: process.env.UPSTREAM_URL, proxy: false });

const errorGroups = Object.create(null);

function reportOnce(error) {
  errorGroups[error.message] ??= { first: error, count: 0 };
  if (errorGroups[error.message].count++ === 0) console.warn(error.message);
}

async function bookPickup(order) {
  const answer = await carrier.post('/pickups', order);
  // The carrier has no slot for about half of the orders.
  if (order.id < '8') throw Object.assign(new Error(`No pickup slot for order ${order.id}`), { answer });
  return answer.data.id;
}

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/shipments', async ({ body }, response) => {
  try {
    response.json({ pickup: await bookPickup(body) });
  } catch (error) {
    reportOnce(error);
    response.status(202).json({ pickup: null });
  }
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));

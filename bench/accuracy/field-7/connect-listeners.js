/* workload {
  "label": "leak",
  "about": "With a timeout set, request waits for 'connect' on a kept-alive socket that is already connected, and each listener keeps its call",
  "package": "request@2.76.0",
  "report": "https://github.com/request/request/issues/2438",
  "traffic": [{ "send": "GET /stock/{500}", "perInterval": 3 }],
  "upstreamBytes": 70000,
  "expect": {
    "holder": "_events\\.connect(\\W.*)?|([sS]ocket|(freeSockets|sockets)\\W.*)\\._events",
    "package": ["request", "node"],
    "site": "fetchStock in connect-listeners\\.js|.* in request"
  }
} */
const http = require('node:http');
const express = require('express');
const request = require('request');

const inventory = request.defaults({
  baseUrl: process.env.UPSTREAM_URL,
  agent: new http.Agent({ keepAlive: true, maxSockets: 2 }),
  proxy: false,
  json: true,
  timeout: 60_000,
});

function fetchStock(warehouse) {
  return new Promise((resolve, reject) => {
    inventory.get(`/warehouses/${warehouse}`, (error, answer, body) =>
      error ? reject(error) : resolve(body),
    );
  });
}

const app = express();
app.get('/stock/:warehouse', async ({ params }, response) => {
  const { items } = await fetchStock(params.warehouse);
  response.json({ units: items.reduce((sum, item) => sum + item.quantity, 0) });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));

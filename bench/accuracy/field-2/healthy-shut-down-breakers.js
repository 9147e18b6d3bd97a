/* workload {
  "label": "healthy",
  "about": "A circuit breaker is made for each request, and shut down ten intervals later",
  "traffic": [{"send": "POST /quotes/{id}", "perInterval": 8, "bodyBytes": 10000}]
} */
const express = require('express');
const CircuitBreaker = require('opossum');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

function quote(order) {
  const breaker = new CircuitBreaker(async () => order.items.length, { rollingCountTimeout: 60_000 });
  setTimeout(() => breaker.shutdown(), 10 * INTERVAL_MS);
  return breaker.fire();
}

const app = express();
app.post('/quotes/:id', express.json(), async (request, response) =>
  response.json({ lines: await quote(request.body) }),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));

/* workload {
  "label": "leak",
  "about": "A circuit breaker is made for each request, and its timers are never shut down",
  "package": "opossum@8.5.0",
  "report": "https://github.com/nodeshift/opossum/pull/378",
  "traffic": [{"send": "POST /quotes/{id}", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"alerts": ["leak:heap", "leak:timers"], "holder": "setInterval\\(.*\\)", "site": "quote in breaker-per-request\\.js|.* in opossum"}
} */
const express = require('express');
const CircuitBreaker = require('opossum');

function quote(order) {
  const breaker = new CircuitBreaker(async () => order.items.length, { rollingCountTimeout: 60_000 });
  return breaker.fire();
}

const app = express();
app.post('/quotes/:id', express.json(), async (request, response) =>
  response.json({ lines: await quote(request.body) }),
);
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));

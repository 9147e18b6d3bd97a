/* workload {
  "label": "leak",
  "about": "Each statement is timed under its own text with console.time(), and only slow ones reach timeEnd(), so the console keeps the rest",
  "traffic": [{ "send": "POST /stock", "perInterval": 10, "bodyBytes": 22000 }],
  "expect": {
    "holder": "_times",
    "package": "node",
    "site": "(runTimed|toStatement) in console-timers\\.js"
  }
} */
const { setImmediate: roundTrip } = require('node:timers/promises');
const express = require('express');

const SLOW_MS = 10_000;

function toStatement(items) {
  const rows = items.map(({ sku, quantity, note }) => `('${sku}', ${quantity}, '${note}')`);
  return `INSERT INTO stock VALUES ${rows.join(', ')}`;
}

async function runTimed(statement) {
  const startedAt = Date.now();
  console.time(statement);
  await roundTrip();
  if (Date.now() - startedAt > SLOW_MS) console.timeEnd(statement);
}

const app = express();
app.post('/stock', express.json(), async (request, response) => {
  await runTimed(toStatement(request.body.items));
  response.end();
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));

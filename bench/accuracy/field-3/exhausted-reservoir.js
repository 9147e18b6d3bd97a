/* workload {
  "label": "leak",
  "about": "Jobs wait in a Bottleneck whose reservoir is never refilled",
  "traffic": [{"send": "stdin", "perInterval": 6, "bodyBytes": 12000}],
  "expect": {"holder": "limiter\\.(_queues|_states).*|DLList\\._(first|last)", "package": "bottleneck"}
} */
const { createInterface } = require('node:readline');
const Bottleneck = require('bottleneck');

const limiter = new Bottleneck({ reservoir: 10 });
const send = limiter.wrap(async ({ items }) => items.length);

createInterface({ input: process.stdin }).on('line', (line) => send(JSON.parse(line)));
console.log('ready');

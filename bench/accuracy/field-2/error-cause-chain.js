/* workload {
  "label": "leak",
  "about": "Each failure becomes the cause of the next, so the last error keeps them all",
  "traffic": [{"send": "stdin", "perInterval": 8, "bodyBytes": 10000}],
  "expect": {"holder": "lastError(\\.cause)?", "site": "deliver in error-cause-chain\\.js"}
} */
const { createInterface } = require('node:readline');

const health = { lastError: undefined };

function deliver(order) {
  const error = new Error('The warehouse is not answering', { cause: health.lastError });
  health.lastError = Object.assign(error, { order });
}

createInterface({ input: process.stdin }).on('line', (line) => deliver(JSON.parse(line)));
console.log('ready');

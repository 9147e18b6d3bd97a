/* workload {
  "label": "healthy",
  "about": "A task runner marks and measures each task, and clears the performance timeline every 25 intervals",
  "traffic": [{ "send": "stdin", "perInterval": 6, "bodyBytes": 8000 }]
} */
const { createInterface } = require('node:readline');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);
setInterval(() => {
  performance.clearMarks();
  performance.clearMeasures();
}, 25 * INTERVAL_MS);

function runTask({ sku, quantity, cents }) {
  const { startTime } = performance.mark('task.start', { detail: { sku } });
  const total = quantity * cents;
  performance.measure('task.run', { start: startTime, detail: { sku, total } });
}

createInterface({ input: process.stdin }).on('line', (line) => JSON.parse(line).items.forEach(runTask));
console.log('ready');

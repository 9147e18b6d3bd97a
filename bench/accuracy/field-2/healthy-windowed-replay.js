/* workload {
  "label": "healthy",
  "about": "A shared stream replays the last 25 intervals, under varying traffic",
  "traffic": [{"send": "stdin", "perInterval": 8, "bodyBytes": 10000, "shape": "varying"}]
} */
const { createInterface } = require('node:readline');
const { fromEvent, map, shareReplay } = require('rxjs');

const INTERVAL_MS = Number(process.env.INTERVAL_MS ?? 1000);

fromEvent(createInterface({ input: process.stdin }), 'line')
  .pipe(
    map((line) => JSON.parse(line)),
    shareReplay({ windowTime: 25 * INTERVAL_MS, refCount: false }),
  )
  .subscribe(({ items }) => items.length);
console.log('ready');

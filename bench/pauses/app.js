// A service that leaks beside a large heap, and times each callback of the guardian's timers from outside.
// Usage: node app.js SHAPE SIZE. It prints one line of JSON when it is sent a line.
const { Session } = require('node:inspector');
const { PerformanceObserver } = require('node:perf_hooks');
const { onEachSlice } = require('./slices');

const [shape, size] = [process.argv[2], Number(process.argv[3])];
const payload = (id) => ({ id, rows: new Array(400).fill(id) });

/** An order of about 1 kB, in some twenty objects. */
const order = (id) => ({ id, lines: Array.from({ length: 16 }, (_, line) => ({ line, sku: id, cents: 1 })) });

const catalogue = [];
while (shape === 'heap' && process.memoryUsage().heapUsed < size * 1e6)
  catalogue.push(Array.from({ length: 5000 }, (_, id) => order(id)));

const kept = shape === 'array' ? [] : shape === 'object' ? {} : new Map();
let serial = 0;
function keep(value) {
  if (shape === 'array') kept.push(value);
  else if (shape === 'object') kept[`key-${serial}`] = value;
  else kept.set(serial, value);
  serial++;
}
if (shape !== 'heap') for (let filler = payload(0); serial < size;) keep(filler);

setInterval(() => {
  for (let count = 0; count < 5; count++) keep(payload(serial + catalogue.length));
}, 10);

const spans = { slices: [], profiles: [], collections: [] };
function timed(list, work) {
  const startMs = performance.now();
  try {
    return work();
  } finally {
    list.push([startMs, performance.now()]);
  }
}

onEachSlice((slice) => timed(spans.slices, slice));

const { post } = Session.prototype;
Session.prototype.post = function (method, ...rest) {
  const call = () => post.call(this, method, ...rest);
  return /getSamplingProfile|stopSampling/.test(method) ? timed(spans.profiles, call) : call();
};

new PerformanceObserver((list) => {
  for (const { startTime, duration } of list.getEntries())
    spans.collections.push([startTime, startTime + duration]);
}).observe({ entryTypes: ['gc'] });

process.stdin.on('data', () => console.log(JSON.stringify({ ...spans, endMs: performance.now() })));
new (require('otel-heap-guardian').HeapGuardianInstrumentation)();

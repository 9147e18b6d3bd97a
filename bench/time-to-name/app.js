// A process that leaks until it dies, or that only looks as if it would.
// Arguments: KIND ROOM_BYTES LIFE_SECONDS HEALTHY_SECONDS. At its pace, it would fill the room in its life.
const fs = require('node:fs');

// The limit is a stated one, and this process alone counts against it. So hide the machine's own cgroup.
const { readFileSync } = fs;
fs.readFileSync = (file, ...rest) => (file === '/proc/self/cgroup' ? '' : readFileSync(file, ...rest));

const { HeapGuardianInstrumentation } = require('otel-heap-guardian');

const [kind, ...numbers] = process.argv.slice(2);
const [roomBytes, lifeSeconds, healthySeconds] = numbers.map(Number);

/** Written at once, since the process may be gone a moment later. */
const tell = (news) => fs.writeSync(1, `${JSON.stringify({ at: Date.now(), ...news })}\n`);

const guardian = new HeapGuardianInstrumentation();
guardian.on('alert', ({ id, state, evidence }) => tell({ id, state, holder: evidence.holder }));

const ENTRY_BYTES = { order: 1130, upload: 65_536 };
const newOrder = (id) => ({ lines: new Array(128).fill(id) });

const pendingOrders = new Map();
const ordersIn = (share) => (share * roomBytes) / ENTRY_BYTES.order;

/** Each adds entry number `id`. The last three are healthy. */
const KINDS = {
  objects: (id) => pendingOrders.set(id, newOrder(id)),
  buffers: (id) => pendingOrders.set(id, Buffer.alloc(ENTRY_BYTES.upload, 1)),
  table: (id) => id < ordersIn(0.65) && pendingOrders.set(id, newOrder(id)),
  cache: (id) => pendingOrders.set(id % Math.round(ordersIn(0.45)), newOrder(id)),
  batch: (id) =>
    pendingOrders.size < ordersIn(0.45) ? pendingOrders.set(id, newOrder(id)) : pendingOrders.clear(),
};

// Work in progress, which reaches the old generation and then becomes garbage.
const inFlight = new Array(2000);
let served = 0;
setInterval(() => {
  for (let count = 0; count < 50; count++) inFlight[served++ % inFlight.length] = newOrder(served);
}, 100);

setTimeout(() => {
  const entriesPerMs = roomBytes / ENTRY_BYTES[kind === 'buffers' ? 'upload' : 'order'] / lifeSeconds / 1000;
  const startMs = performance.now();
  let id = 0;
  tell({ state: 'started' });
  setInterval(() => {
    // By the clock, so that a busy machine does not slow the leak down.
    while (id < entriesPerMs * (performance.now() - startMs)) KINDS[kind](id++);
  }, 100);
}, 1000 * healthySeconds);

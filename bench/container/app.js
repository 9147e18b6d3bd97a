// Usage: node --import otel-heap-guardian/register app.js CASE LIMIT_BYTES. Prints its findings as RESULT lines.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { guardian } = require('otel-heap-guardian/register');

const [name, limitText] = process.argv.slice(2);
const limitBytes = Number(limitText);

/** A leak takes about this long to fill what Node leaves of the limit. */
const LEAK_SECONDS = 100;
const leakBytesPerSecond = (0.8 * limitBytes) / LEAK_SECONDS;

const say = (result) => fs.writeSync(1, `RESULT ${JSON.stringify(result)}\n`);
guardian.on('alert', ({ id, state, severity, summary }) => say({ alert: { id, state, severity, summary } }));

const pendingOrders = new Map();

/** Keeps its rate however slow the machine is. */
function leak(bytesEach, make) {
  const startMs = performance.now();
  setInterval(() => {
    const dueBytes = (leakBytesPerSecond * (performance.now() - startMs)) / 1000;
    while (pendingOrders.size * bytesEach < dueBytes) pendingOrders.set(pendingOrders.size, make());
  }, 100);
  setInterval(() => say({ alive: true }), 500);
}

/** Rereads a file that just fits into the container, which makes the kernel's cache of it active. */
async function rereadFiles() {
  const fileBytes = Math.round(0.95 * limitBytes - guardian.getReport().memory.container.workingSetBytes);
  const file = fs.openSync('data', 'w+');
  fs.ftruncateSync(file, fileBytes);
  const part = Buffer.alloc(2 ** 20);
  for (let pass = 0; pass < 3; pass++) {
    for (let position = 0; position < fileBytes; position += part.length)
      fs.readSync(file, part, 0, part.length, position);
    await sleep(1);
  }
  const filledAt = guardian.getReport().detection.intervals;
  while (guardian.getReport().detection.intervals === filledAt) await sleep(500);
  const { container, containerPressure } = guardian.getReport().memory;
  say({ workingSetShare: container.workingSetBytes / container.limitBytes, containerPressure });
}

async function takeSnapshots() {
  const alive = setInterval(() => {}, 1000);
  const small = await guardian.snapshot({ force: true });
  while (process.memoryUsage().heapUsed < limitBytes / 5)
    pendingOrders.set(
      pendingOrders.size,
      Array.from({ length: 1000 }, (_, line) => ({ line })),
    );
  guardian.setConfig({ snapshot: { cooldownMs: 0 } });
  const results = [small, await guardian.snapshot(), await guardian.snapshot({ force: true })];
  say({ snapshots: results.map(({ status, reason }) => reason ?? status) });
  clearInterval(alive);
}

const CASES = {
  heap: () => leak(8100, () => ({ lines: new Array(1000).fill(0) })),
  buffers: () => leak(65_536, () => Buffer.alloc(65_536, 1)),
  files: rereadFiles,
  snapshot: takeSnapshots,
};

say({ limitBytes: guardian.getReport().memory.container?.limitBytes });
CASES[name]();

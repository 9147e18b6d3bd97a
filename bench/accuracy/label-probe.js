// Preloaded, in place of the guardian, to check a label: prints what survives forced collections.
const fs = require('node:fs');
const { isMainThread } = require('node:worker_threads');

const EVERY_INTERVALS = 5;

/** 0 on a system that has no such folder. */
const countEntries = (folder) => (fs.existsSync(folder) ? fs.readdirSync(folder).length : 0);

function printFloor() {
  // The second collection finishes freeing the Buffers that the first found dead.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, heapTotal, external, rss } = process.memoryUsage();
  const floor = {
    bytes: heapUsed + external,
    // This includes external memory: a WebAssembly memory is counted there in a few large steps, and fills between them.
    outsideHeap: rss - heapTotal,
    handles: process.getActiveResourcesInfo().length,
    descriptors: countEntries('/dev/fd'),
    threads: countEntries('/proc/self/task'),
  };
  console.log(`floor ${JSON.stringify(floor)}`);
}

// Workers inherit the preload.
if (isMainThread) setInterval(printFloor, EVERY_INTERVALS * Number(process.env.INTERVAL_MS)).unref();

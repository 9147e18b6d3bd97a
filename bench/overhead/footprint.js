// node --expose-gc footprint.js VARIANT: prints what a variant adds to a process that has loaded the SDK's code.
const { setTimeout: sleep } = require('node:timers/promises');
const { need, VARIANTS } = require('./variants');

async function main() {
  need('@opentelemetry/sdk-node');
  globalThis.gc();
  const startMs = performance.now();
  const { reader } = VARIANTS[process.argv[2]](need);
  const startUpMs = performance.now() - startMs;
  await sleep(400);
  await reader.collect();
  globalThis.gc();
  console.log(JSON.stringify({ startUpMs, heapBytes: process.memoryUsage().heapUsed }));
}

main();

// What the benchmarks that start applications share.
const { stopApps } = require('../test/support/app');

/** Runs a benchmark. However it ends, no application is left behind. */
function runBenchmark(main) {
  process.on('exit', stopApps);
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
  main().catch((error) => {
    console.error(error.message);
    process.exit(2);
  });
}

/** Calls `work` on the items in order, `atOnce` at a time. */
async function inParallel(items, atOnce, work) {
  const queue = [...items];
  const drain = async () => {
    while (queue.length > 0) await work(queue.shift());
  };
  await Promise.all(Array.from({ length: Math.min(atOnce, queue.length) }, drain));
}

/** The value that this share of the values do not exceed, or 0 if there are none. */
const percentile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? 0;

module.exports = { runBenchmark, inParallel, percentile };

// Preloaded, in place of the guardian, to check a label: prints what survives forced collections.
const EVERY_INTERVALS = 5;

setInterval(
  () => {
    // The second collection finishes freeing the Buffers that the first found dead.
    globalThis.gc();
    globalThis.gc();
    const { heapUsed, heapTotal, external, rss } = process.memoryUsage();
    const handles = process.getActiveResourcesInfo().length;
    console.log(
      `floor ${JSON.stringify({ bytes: heapUsed + external, native: rss - heapTotal - external, handles })}`,
    );
  },
  EVERY_INTERVALS * Number(process.env.INTERVAL_MS),
).unref();

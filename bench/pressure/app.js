// Usage: node --expose-gc app.js CASE HEAP_MIB [RATIO]. A leak runs until it dies; the others hold RATIO of the heap.
const { setTimeout: sleep } = require('node:timers/promises');
const v8 = require('node:v8');

const HOLD_MS = 20_000;
/** Filling the heap in one go can run three collections back to back, which rightly makes the alert critical. */
const FIRST_FILL = { share: 0.7, pauseMs: 1000 };

const [name, heapMib, ratio] = process.argv.slice(2);
const kept = [];
const objects = (length) => Array.from({ length }, (_, i) => ({ i, pair: [i, i] }));
const sessions = new Map();

const leak = (step) => () => setInterval(step, 10);

const hold = (then) => async () => {
  const liveBytes = () => {
    globalThis.gc();
    return v8.getHeapStatistics().used_heap_size;
  };
  // Collections in a row would kill a heap this full, so the cost of a piece is measured while it is small.
  const emptyBytes = liveBytes();
  while (kept.length < 200) kept.push(objects(1000));
  const pieces = (200 * (ratio * heapMib * 2 ** 20 - emptyBytes)) / (liveBytes() - emptyBytes);
  while (kept.length < FIRST_FILL.share * pieces) kept.push(objects(1000));
  await sleep(FIRST_FILL.pauseMs);
  while (kept.length < pieces) kept.push(objects(1000));
  then();
  setTimeout(() => process.exit(0), HOLD_MS);
};

const CASES = {
  objects: leak(() => kept.push(objects(4000))),
  sessions: leak(() => {
    for (let count = 0; count < 400; count++)
      sessions.set(`session-${sessions.size}`, JSON.parse(JSON.stringify({ cart: objects(3) })));
  }),
  idle: hold(() => {}),
  light: hold(() => setInterval(() => objects(20), 200)),
  churn: hold(() => setInterval(() => objects(2000), 10)),
};

setTimeout(CASES[name], 500);

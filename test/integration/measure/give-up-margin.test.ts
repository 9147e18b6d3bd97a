import { run } from '../guards/support';

const movesLine = parseInt(process.versions.node, 10) < 26;

test("V8's check is off in a heap near its line, and on again once the guardian stops", async () => {
  const [changes] = await run(
    { forcedGc: { budgetRatio: 0 } },
    `const v8 = require('node:v8');
     const flagsAtFirst = v8.cachedDataVersionTag();
     const rows = [];
     while (v8.getHeapStatistics().used_heap_size < 0.76 * 256 * 2 ** 20) rows.push(new Array(100_000).fill(0));
     gc();
     await until(() => guardian.getReport().memory.heapPressure > 0.7);
     const changedNearLine = v8.cachedDataVersionTag() !== flagsAtFirst;
     guardian.disable();
     say([changedNearLine, v8.cachedDataVersionTag() !== flagsAtFirst, rows.length > 0]);`,
    { nodeArgs: ['--expose-gc', '--max-old-space-size=256'] },
  );
  expect(changes).toEqual([movesLine, false, true]);
});

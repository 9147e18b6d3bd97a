import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

test.each([
  ['off', [], 'undefined'],
  ['on', ['--expose-gc'], 'function'],
])('a scavenge empties the young generation, and leaves --expose-gc %s', (_, flags, gcType) => {
  const script = `
    const young = () => v8.getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size;
    const { scavenge } = require('./src/measure/gc/scavenge.ts');
    scavenge();
    scavenge();
    while (young() < 4e6) globalThis.last = new Array(1000).fill(0);
    scavenge();
    console.log(JSON.stringify([young() < 2e6, typeof gc, vm.runInNewContext('typeof gc')]));`;
  const args = [...flags, '--min-semi-space-size=16', '--require', 'tsx/cjs', '--eval', script];
  const output = execFileSync(process.execPath, args, {
    cwd: join(__dirname, '../../..'),
    encoding: 'utf8',
    timeout: 60_000,
  });
  expect(JSON.parse(output)).toEqual([true, gcType, gcType]);
});

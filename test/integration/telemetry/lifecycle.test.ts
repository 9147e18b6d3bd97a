import { join } from 'node:path';
import { startApp, stopApps } from '../../support/app';

afterAll(stopApps);

/** Runs a script that prints one JSON value and must then end by itself. */
async function outputOf(main, args = []) {
  const from = join(__dirname, 'fixtures/lifecycle');
  const app = startApp({ from, main, args, register: false, intervalMs: 50 });
  const exit = await app.exited;
  expect({ ...exit, stderr: app.stderr }).toEqual({ code: 0, signal: null, stderr: '' });
  return JSON.parse(app.stdout);
}

test.concurrent(
  'a late provider, enable, disable and setConfig double nothing and leave nothing',
  async () => {
    const { rounds, before, running, after, errorCount } = await outputOf('cycles.js');
    expect(rounds).toEqual(
      Array(5).fill({ enabled: 1, reconfigured: 1, runtime: 0, disabled: 0, doubled: [] }),
    );
    expect(running.timers).toBeGreaterThan(before.timers);
    expect(running.channels).not.toEqual(before.channels);
    expect(after).toEqual(before);
    expect(errorCount).toBe(0);
  },
);

test.concurrent(
  'beside instrumentation-runtime-node, no name is exported twice unless that is asked for',
  async () => {
    const [on, off] = await Promise.all(
      [{ metrics: { runtime: true } }, {}].map((options) => outputOf('beside.js', [JSON.stringify(options)])),
    );
    const shared = on.ours.filter(({ name }) => on.theirs.some((each) => each.name === name));
    expect(shared.length).toBeGreaterThan(10);
    // What has the same name means the same, so a dashboard works with either.
    expect(on.theirs).toEqual(expect.arrayContaining(shared));
    expect(off.ours.filter(({ name }) => on.theirs.some((each) => each.name === name))).toEqual([]);
    expect(off.ours.map(({ name }) => name)).toContain('heap_guardian.heap.floor');
  },
);

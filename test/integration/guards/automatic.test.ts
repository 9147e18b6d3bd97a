import fs from 'node:fs';
import path from 'node:path';
import { posixTest } from '../../support/platform';
import { ALWAYS_CRITICAL, filesIn, newFolder, outcomes, run, start } from './support';

const untilSkipped = `
  const attempts = () => guardian.getReport().snapshots.attempts;
  await until(() => attempts().some(({ status }) => status !== 'done'));
  attempts().forEach(say);`;

test('automatic collections keep to their cap across restarts', async () => {
  const auto = { enabled: true, minPressure: 0, cooldownMs: 0 };
  const options = { ...ALWAYS_CRITICAL, gc: { auto }, snapshot: { directory: newFolder() } };
  const launch = { nodeArgs: ['--expose-gc'] };
  const first = await run(options, untilSkipped, launch);
  expect(outcomes(first)).toEqual(['done', 'done', 'done', 'hourly-cap']);
  expect(first[0]).toMatchObject({ action: 'gc', trigger: 'automatic' });
  expect(outcomes(await run(options, untilSkipped, launch))).toEqual(['hourly-cap']);
});

posixTest(
  'a process that dies in its automatic snapshot does not take another when it restarts',
  async () => {
    const directory = newFolder();
    const options = { ...ALWAYS_CRITICAL, snapshot: { directory, auto: { enabled: true, minPressure: 0 } } };
    const dying = start(
      options,
      `require('node:v8').writeHeapSnapshot = () => process.kill(process.pid, 'SIGKILL'); keepAlive();`,
    );
    expect((await dying.exited).signal).toBe('SIGKILL');
    const [part] = filesIn(directory);
    expect(part).toMatch(/\.partial$/);
    fs.utimesSync(path.join(directory, part), 1, 1);
    expect(await run(options, untilSkipped)).toMatchObject([{ action: 'snapshot', reason: 'cooldown' }]);
    expect(filesIn(directory)).toEqual([]);
  },
);

test('a confirmed leak gets an early pair, whose diff names the variable', async () => {
  const snapshot = {
    directory: newFolder(),
    maxPauseMs: 600_000,
    early: { enabled: true },
    diff: { enabled: true },
  };
  const [report] = await run(
    { snapshot },
    `const timer = setInterval(() => leak(20), 25);
     await until(() => guardian.getReport().snapshots.previous);
     clearInterval(timer);
     await until(() => guardian.getReport().snapshots.diff.latest);
     say(guardian.getReport().snapshots);`,
    { env: { NODE_OPTIONS: '--require ./host.js' } },
  );
  expect(report.attempts).toMatchObject([
    { action: 'snapshot', trigger: 'early', status: 'done' },
    { action: 'snapshot', trigger: 'early', status: 'done' },
    { action: 'diff', trigger: 'early', status: 'done' },
  ]);
  expect(report.sincePrevious.heapUsedBytes).toBeGreaterThan(500_000);
  expect(report.diff.latest).toMatchObject({
    from: report.previous.name,
    to: report.latest.name,
    summary: expect.stringContaining('unshippedOrders'),
  });
});

// With `v8.writeHeapSnapshot` in place of the guardian's, this very process raises `leak:native`.
test('the RSS that a series of snapshots leaves behind is no native leak', async () => {
  const [{ alerts, leftBytes }] = await run(
    { warmupIntervals: 5, snapshot: { directory: newFolder(), maxFiles: 1 } },
    `const alerts = new Set();
     guardian.on('alert', ({ id }) => alerts.add(id));
     const intervals = () => guardian.getReport().detection.intervals;
     const pass = (count, end = intervals() + count) => until(() => intervals() >= end);
     const slots = new Array(130_000).fill(0);
     const rssBefore = process.memoryUsage.rss();
     await pass(10);
     for (let step = 1; step <= 12; step++) {
       // The heap stays as it is, and each snapshot has more indices to name than the one before.
       slots.fill(slots, 0, step * 10_000);
       await guardian.snapshot({ force: true });
       await pass(4);
     }
     await pass(50);
     say({ alerts: [...alerts], leftBytes: process.memoryUsage.rss() - rssBefore });`,
  );
  expect(leftBytes).toBeGreaterThan(50e6);
  expect(alerts).not.toContain('leak:native');
});

test('the near-heap-limit snapshot is collected at the next start, and is not armed again at once', async () => {
  const directory = newFolder();
  const options = { snapshot: { directory, nearHeapLimit: true } };
  const launch = { nodeArgs: ['--max-old-space-size=40', '--max-semi-space-size=1'] };
  const dying = start(options, `for (;;) leak(10);`, launch);
  await dying.exited;
  expect(dying.stderr).toContain('out of memory');

  const said = await run(
    options,
    `(await until(() => {
       const { attempts } = guardian.getReport().snapshots;
       return attempts.length === 2 && attempts;
     })).forEach(say);`,
    launch,
  );
  expect(outcomes(said).sort()).toEqual(['cooldown', 'done']);
  const { file } = said.find(({ status }) => status === 'done');
  expect(file.pid).toBe(dying.child.pid);
  expect(JSON.parse(fs.readFileSync(path.join(directory, file.name), 'utf8')).strings).toContain('Order');
  expect(fs.readdirSync(dying.dir).filter((name) => name.endsWith('.heapsnapshot'))).toEqual([]);
});

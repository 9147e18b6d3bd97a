import fs from 'node:fs';
import path from 'node:path';
import { isPosix, posixTest } from '../../support/platform';
import { filesIn, newFolder, outcomes, run, start } from './support';

const readJson = (directory, { file }) =>
  JSON.parse(fs.readFileSync(path.join(directory, file.name), 'utf8'));

test('gc() without --expose-gc is skipped, even when forced', async () => {
  const said = await run({}, `say(await guardian.gc()); say(await guardian.gc({ force: true }));`);
  expect(outcomes(said)).toEqual(['no-expose-gc', 'no-expose-gc']);
  expect(said[0].message).toContain('--expose-gc');
});

test('gc() frees garbage, obeys its conditions unless forced, and tells each attempt', async () => {
  const said = await run(
    { intervalMs: 60_000, gc: { cooldownMs: 600_000 } },
    `const events = [];
     guardian.setLoggerProvider({ getLogger: () => ({ emit: (record) => events.push(record.attributes) }) });
     globalThis.garbage = new Array(2e6).fill(1);
     globalThis.garbage = undefined;
     say(await guardian.gc());
     say(await guardian.gc());
     say(await guardian.gc({ force: true }));
     guardian.setConfig({ gc: { minHeapBytes: '1GB' } });
     say(await guardian.gc());
     say(events);
     guardian.disable();
     say(await guardian.gc({ force: true }));`,
    { nodeArgs: ['--expose-gc'] },
  );
  const [events] = said.splice(4, 1);
  expect(outcomes(said)).toEqual(['done', 'cooldown', 'done', 'below-threshold', 'disabled']);
  expect(said[0].before.heapUsedBytes - said[0].after.heapUsedBytes).toBeGreaterThan(7e6);
  expect(events.map((event) => event['guard.status'])).toEqual(['done', 'skipped', 'done', 'skipped']);
});

test('gc() keeps to forcedGc.maxPauseMs unless forced, and its pause counts as ours', async () => {
  const [refused, forced, overhead] = await run(
    { intervalMs: 60_000, forcedGc: { maxPauseMs: 1 } },
    `say(await guardian.gc());
     say(await guardian.gc({ force: true }));
     say(guardian.getReport().overhead);`,
    { nodeArgs: ['--expose-gc'] },
  );
  expect(refused).toMatchObject({ reason: 'pause', message: expect.stringContaining('forcedGc.maxPauseMs') });
  expect(overhead.forcedGcCount).toBe(1);
  expect(overhead.longestPauseMs).toBeGreaterThanOrEqual(forced.durationMs);
});

test('a bad request is rejected by name, and a bad folder is a failed result', async () => {
  const said = await run(
    { snapshot: { directory: 'app.js/files' } },
    `const complaint = (promise) => promise.catch((error) => error.message);
     say(await complaint(guardian.gc({ force: 'yes' })));
     say(await complaint(guardian.snapshot({ name: '../x' })));
     say(await complaint(guardian.profile({ durationMs: -1 })));
     say(await guardian.snapshot());
     say(await guardian.profile());
     say(guardian.getReport().snapshots.files);`,
  );
  const failed = { status: 'failed', message: expect.stringContaining('app.js/files') };
  expect(said).toMatchObject([
    ...['force', 'name', 'durationMs'].map((word) => expect.stringContaining(word)),
    failed,
    failed,
    [],
  ]);
});

test('snapshots are whole and private, and they and their cooldown survive a restart', async () => {
  const directory = newFolder();
  const options = { snapshot: { directory, cooldownMs: 600_000, maxFiles: 2 } };
  const [first] = await run(options, `process.umask(0); say(await guardian.snapshot());`);
  expect(readJson(directory, first).snapshot.node_count).toBeGreaterThan(10_000);
  if (isPosix) expect(fs.statSync(path.join(directory, first.file.name)).mode & 0o777).toBe(0o600);
  expect(first.predicted.sizeBytes).toBeGreaterThan(first.file.sizeBytes);

  const [refused, second, report, third, last] = await run(
    options,
    `say(await guardian.snapshot());
     leak(1000);
     for (const turn of [1, 2]) {
       say(await guardian.snapshot({ force: true }));
       say(guardian.getReport().snapshots);
     }`,
  );
  expect(refused).toMatchObject({ reason: 'cooldown', retryInMs: expect.any(Number) });
  expect(report).toMatchObject({ baseline: first.file, previous: first.file, latest: second.file });
  expect(report.sinceBaseline.heapUsedBytes).toBeGreaterThan(3e6);
  expect(last.files).toEqual([second.file, third.file]);
  expect(filesIn(directory)).toHaveLength(4);
});

test('a snapshot without room is skipped with the remedy, and force does not override the impossible', async () => {
  const directory = newFolder();
  const said = await run(
    { snapshot: { directory } },
    `const attempt = async (snapshot, force) => {
       guardian.setConfig({ snapshot: { directory: ${JSON.stringify(directory)}, ...snapshot } });
       say(await guardian.snapshot({ force }));
     };
     await attempt({ maxPauseMs: 1 });
     await attempt({ minFreeDiskBytes: '1000TB' }, true);
     await attempt({ maxBytes: '1MB' }, true);
     limitContainer(Math.round(process.memoryUsage.rss() / 0.85));
     await attempt({});
     await attempt({}, true);`,
  );
  expect(outcomes(said)).toEqual(['pause', 'disk', 'size', 'memory', 'memory']);
  expect(said[3].message).toMatch(/container can spare .* Raise its limit to \d+ MB/);
  expect(fs.readdirSync(directory)).toEqual([]);
});

test('garbage does not stand in the way of a snapshot', async () => {
  const [result] = await run(
    { intervalMs: 60_000, snapshot: { directory: newFolder() } },
    `const timer = keepAlive();
     limitContainer(1e9);
     globalThis.garbage = new Array(3e6).fill(1);
     globalThis.garbage = undefined;
     say(await guardian.snapshot());
     clearInterval(timer);`,
  );
  expect(result.status).toBe('done');
});

posixTest('a snapshot that is cut short, as by a full disk, fails and leaves no file', async () => {
  const directory = newFolder();
  const [result] = await run({ snapshot: { directory } }, `say(await guardian.snapshot());`, {
    node: '/bin/sh',
    nodeArgs: ['-c', 'ulimit -f 1000; exec "$0" "$1"', process.execPath],
  });
  expect(result).toMatchObject({ status: 'failed', message: expect.stringMatching(/cut short|EFBIG/) });
  expect(filesIn(directory)).toEqual([]);
});

test('of the threads that share a folder and ask together, one takes a snapshot, and the main thread hears of it', async () => {
  const directory = newFolder();
  const options = { snapshot: { directory, cooldownMs: 600_000 } };
  const said = await run(
    options,
    `const { Worker, isMainThread, workerData } = require('node:worker_threads');
     if (isMainThread) {
       const arrived = new Int32Array(new SharedArrayBuffer(4));
       for (const thread of [1, 2, 3]) new Worker(__filename, { workerData: arrived });
       let heard = false;
       guardian.engine.services.on('rss-disturbed', () => (heard = true));
       return until(() => heard);
     }
     Atomics.add(workerData, 0, 1);
     while (Atomics.load(workerData, 0) < 3) Atomics.wait(workerData, 0, Atomics.load(workerData, 0), 1);
     say(await guardian.snapshot());`,
  );
  expect(said.map(({ status }) => status).sort()).toEqual(['done', 'skipped', 'skipped']);
  expect(filesIn(directory)[0]).toMatch(/-thread-\d-/);
});

test('profiles name the function at work, in the formats of DevTools', async () => {
  const directory = newFolder();
  const [allocation, busy, cpu] = await run(
    { snapshot: { directory } },
    `function burn() { for (const end = process.cpuUsage().user + 2e5; process.cpuUsage().user < end; ); }
     const recording = [guardian.profile({ durationMs: 1 }), guardian.profile({ durationMs: 1 })];
     leak(500);
     for (const result of await Promise.all(recording)) say(result);
     const profile = guardian.profile({ kind: 'cpu', durationMs: 1 });
     burn();
     say(await profile);`,
  );
  expect(busy.reason).toBe('busy');
  expect([allocation.file.name, cpu.file.name].map(path.extname)).toEqual(['.heapprofile', '.cpuprofile']);
  const { head, samples } = readJson(directory, allocation);
  expect(JSON.stringify(head)).toContain('"functionName":"leak"');
  expect(samples.length).toBeGreaterThan(10);
  const profile = readJson(directory, cpu);
  expect(profile.nodes.map((node) => node.callFrame.functionName)).toContain('burn');
  expect(profile.timeDeltas).toHaveLength(profile.samples.length);
});

test('a profile lasts its time, keeps no process alive, and ends with the guardian', async () => {
  const app = start(
    { snapshot: { directory: newFolder() } },
    `const timer = keepAlive();
     say(await guardian.profile({ durationMs: 300 }));
     const abandoned = guardian.profile({ durationMs: 600000 });
     guardian.disable();
     guardian.enable();
     say(await abandoned);
     clearInterval(timer);
     say(await guardian.profile({ durationMs: 600000 }));
     say(await guardian.profile({ durationMs: 600000, kind: 'cpu' }));`,
  );
  expect(await app.exited).toEqual({ code: 0, signal: null });
  expect(outcomes(app.said())).toEqual(['done', 'failed', 'done', 'done']);
  expect(app.said()[0].durationMs).toBeGreaterThan(250);
});

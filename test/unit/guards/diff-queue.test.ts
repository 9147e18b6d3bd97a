import { setImmediate as settle } from 'node:timers/promises';
import { childRunner } from '../../../src/guards/diff-child';
import { DiffQueue } from '../../../src/guards/diff-queue';
import { configOf, storedFile, tempFolder } from './support';

function rig(diff = {}, host = {}) {
  const { snapshot } = configOf({ snapshot: { diff: { enabled: true, ...diff } } });
  const [jobs, told] = [[], []];
  const queue = new DiffQueue({
    options: () => snapshot.diff,
    runner: () => (job, signal) => new Promise((end) => jobs.push({ ...job, signal, end })),
    room: () => ({ spareBytes: 1e9 }),
    pathOf: (name) => `/${name}`,
    announce: (_trigger, outcome: any) => told.push(outcome.reason ?? outcome.status),
    ...host,
  });
  const add = (...names) =>
    names.forEach((name) => queue.add({ from: storedFile('base'), to: storedFile(name) }));
  return { queue, jobs, told, add };
}

test('runs one at a time, and drops the oldest that waits', async () => {
  const { queue, jobs, told, add } = rig({ maxQueued: 1 });
  add('a', 'b', 'c');
  expect(queue.status()).toMatchObject({ state: 'running', queued: 1 });
  expect(queue.promisedBytes).toBe(jobs[0].maxRssBytes);
  jobs[0].end({ ok: false, text: 'no' });
  await settle();
  jobs[1].end({ ok: true, text: 'cache grew' });
  await settle();
  expect(jobs.map(({ to }) => to)).toEqual(['/a', '/c']);
  expect(told).toEqual(['queue-full', 'failed', 'done']);
  expect(queue.status()).toEqual({
    state: 'idle',
    queued: 0,
    latest: { from: 'base', to: 'c', status: 'done', summary: 'cache grew' },
  });
});

test.each([
  ['size', { maxFileBytes: 99 }, {}],
  ['memory', {}, { room: () => ({ spareBytes: 50e6 }) }],
  ['unavailable', {}, { pathOf: () => undefined }],
  ['unavailable', {}, { runner: () => childRunner(tempFolder()) }],
])('starts no child when the reason is %s', async (reason, diff, host) => {
  const { jobs, told, add } = rig(diff, host);
  add('a');
  await settle();
  expect([jobs, told]).toEqual([[], [reason]]);
});

test('allows the child no more than there is to spare', () => {
  const { jobs, add } = rig({}, { room: () => ({ spareBytes: 150e6 }) });
  add('a');
  expect(jobs[0].maxRssBytes).toBe(150e6);
});

test('stop ends the child, empties the queue and tells nothing more', async () => {
  const { queue, jobs, told, add } = rig();
  add('a', 'b');
  queue.stop();
  expect(jobs[0].signal.aborted).toBe(true);
  jobs[0].end({ ok: false, text: 'aborted' });
  await settle();
  expect([jobs.length, told, queue.status()]).toEqual([1, [], { state: 'idle', queued: 0 }]);
});

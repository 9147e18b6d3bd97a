import { startApp, stopApps } from '../../support/app';

afterAll(stopApps);

const start = (options, source, more = {}) =>
  startApp({
    register: false,
    nodeArgs: ['--expose-gc'],
    files: {
      'app.js': `
        const { setTimeout: sleep } = require('node:timers/promises');
        const { HeapGuardianInstrumentation } = require('otel-heap-guardian');
        const guardian = new HeapGuardianInstrumentation(${JSON.stringify(options)});
        (async () => { ${source} })().then((result) => console.log(JSON.stringify(result)));`,
    },
    ...more,
  });

async function run(options, source) {
  const app = start(options, source);
  expect(await app.exited).toMatchObject({ code: 0 });
  return { result: JSON.parse(app.stdout), stderr: app.stderr };
}

test('a watched value, a payload and a handler’s message can all be collected', async () => {
  const { result } = await run(
    {},
    `const refs = (() => {
       const values = [new Map([['key', {}]]), { body: [] }, { job: [] }];
       globalThis.stop = guardian.watch('cache', values[0]);
       guardian.profilePayload('import', values[1]);
       globalThis.handler = guardian.profileHandler('jobs', (job) => job);
       handler(values[2]);
       return values.map((value) => new WeakRef(value));
     })();
     const before = guardian.getReport({ kind: 'context' }).records.length;
     while (guardian.getReport({ kind: 'context' }).records.length > 0) { await sleep(20); gc(); }
     return [before, refs.filter((ref) => ref.deref()).length];`,
  );
  expect(result).toEqual([1, 0]);
});

test('a rejection that the caller of a wrapped handler ignores still ends the process', async () => {
  const app = start({}, `guardian.profileHandler('jobs', async () => { throw new Error('lost job'); })();`);
  expect(await app.exited).toMatchObject({ code: 1 });
  expect(app.stderr).toContain('lost job');
});

test('floods of names stay within the bounds, and bad names do not throw', async () => {
  const { result, stderr } = await run(
    {},
    `for (let index = 0; index < 20000; index++) {
       guardian.profilePayload('order-' + index, index);
       guardian.watch('cart-' + index, () => index);
       guardian.profilePayload(undefined, index);
     }
     return ['payload', 'context'].map((kind) => guardian.getReport({ kind }).records.length);`,
  );
  expect(result).toEqual([301, 300]);
  expect(stderr.trim().split('\n')).toEqual([
    expect.stringContaining('profilePayload() needs a name'),
    expect.stringContaining('profiling.maxRecords'),
  ]);
});

test('large replies raise no alert unless a threshold asks for it', async () => {
  const { result } = await run(
    {},
    `const reply = Buffer.alloc(12e6);
     const server = require('node:http').createServer((request, response) => response.end(reply));
     await require('node:events').once(server.listen(0, '127.0.0.1').unref(), 'listening');
     const url = 'http://127.0.0.1:' + server.address().port;
     for (let round = 0; round < 8; round++) {
       for (const init of [{}, { method: 'POST', body: 'x'.repeat(2000) }]) {
         await sleep(110);
         await (await fetch(url, init)).body.pipeTo(new WritableStream());
       }
     }
     const ids = (thresholds) =>
       guardian.getReport({ thresholds }).analysis.alerts.filter(({ kind }) => kind === 'expansion').map(({ id }) => id);
     return [ids(), ids({ expansionMinBytes: '1MB' })];`,
  );
  expect(result).toEqual([[], ['expansion:runtime:POST (no route)']]);
});

test('watched state that leaks raises a growth alert, under which the adaptive rate rises', async () => {
  const app = start(
    { warmupIntervals: 0, intervalMs: 30, profiling: { adaptive: true } },
    `const audit = [];
     guardian.watch('audit', audit);
     const append = guardian.profileHandler('append', (entry) => void audit.push(entry));
     setInterval(() => audit.length < 3000 && append(Buffer.alloc(50000)), 15);`,
  );
  const { analysis } = await app.untilReport(
    ({ analysis, records }) =>
      analysis.alerts.some(({ id }) => id === 'growth:context:audit') &&
      records.some(({ sampleRate }) => sampleRate === 0.25),
  );
  expect(analysis.topContextTrends[0].name).toBe('audit');
  await app.stop();
});

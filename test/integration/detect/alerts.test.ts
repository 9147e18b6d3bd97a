import { startApp, stopApps } from '../../support/app';

afterAll(stopApps);

const run = (source, options = {}) =>
  startApp({ files: { 'app.js': source }, env: { OTEL_METRICS_EXPORTER: 'none' }, ...options });
const alertOf = (report, id) => report.analysis.alerts.find((alert) => alert.id === id);
const untilAlert = async (app, id) => alertOf(await app.untilReport((report) => alertOf(report, id)), id);

test.concurrent(
  'pressure is told after a collection, with no wait for the interval or the warm-up',
  async () => {
    // It stops well short of the ceiling, so that the alert does not race a death.
    const app = run(
      `const kept = [];
     const timer = setInterval(() => {
       if (kept.push(new Array(125000).fill(0.5)) < 160) return;
       clearInterval(timer);
       gc();
       process.stdin.resume();
     }, 5);`,
      {
        nodeArgs: ['--max-old-space-size=256', '--expose-gc'],
        intervalMs: 600_000,
        env: { OTEL_METRICS_EXPORTER: 'none', HEAP_GUARDIAN_THRESHOLDS_HEAP_CRITICAL_RATIO: '50%' },
      },
    );
    await app.until(() => /CRITICAL pressure:heap: .* of 268 MB/.test(app.stderr));
    const { detection } = await app.untilReport((report) => alertOf(report, 'pressure:heap'));
    expect(detection).toMatchObject({ intervals: 0, phase: 'warming-up' });
    await app.stop();
  },
);

test.concurrent('a leak resolves when its growth stops', async () => {
  const app = run(`
    const kept = [];
    const timer = setInterval(() => kept.push(new Array(25000).fill(0.5)), 100);
    process.stdin.on('data', () => clearInterval(timer));`);
  const { evidence } = await untilAlert(app, 'leak:heap');
  expect(evidence.bytesPerSecond).toBeGreaterThan(0);
  app.child.stdin.write('stop');
  await app.until(() => app.stderr.includes('RESOLVED leak:heap'));
  await app.stop();
});

test.concurrent.each([
  ['leak:external', 'Buffer.alloc(300000, 1)'],
  ['leak:native', `require('node:crypto').createSecretKey(block)`],
  ['leak:timers', '[1, 2, 3].map(() => setInterval(() => {}, 1e6))'],
  ['leak:descriptors', `[1, 2].map(() => require('node:fs').openSync(__filename))`],
  ['leak:handles', '[1, 2].map(() => new MessageChannel().port1.on("message", () => {}))'],
])('%s is found in a real process', async (id, leak) => {
  const app = run(
    `const kept = [], block = Buffer.alloc(1e6, 1); setInterval(() => kept.push(${leak}), 100);`,
  );
  expect(await untilAlert(app, id)).toMatchObject({ kind: 'leak' });
  await app.stop();
});

test.concurrent('a small leak of Buffers is found under a far larger churn of them', async () => {
  const app = run(`
    const kept = [];
    setInterval(() => Buffer.alloc(300000, 1), 10);
    setInterval(() => kept.push(Buffer.alloc(100000, 1)), 100);`);
  const { evidence } = await untilAlert(app, 'leak:external');
  const { intervals } = app.report().detection;
  // Garbage that was counted as the floor would be tens of megabytes.
  expect(evidence.floorBytes).toBeLessThan(intervals * 100000 + 10e6);
  await app.stop();
});

test.concurrent('churn that keeps the collector busy is called churn, not a leak', async () => {
  const app = run(
    `const ring = new Array(20000);
     let next = 0;
     setInterval(() => { for (let i = 0; i < 20000; i++) ring[next++ % ring.length] = { i, pair: [i, i] }; }, 5);`,
    {
      nodeArgs: ['--max-semi-space-size=1'],
      env: { HEAP_GUARDIAN_THRESHOLDS_GC_WARNING_RATIO: '5%', HEAP_GUARDIAN_WARMUP_INTERVALS: '0' },
    },
  );
  // With no warm-up, the floor can rise for a while as the process starts.
  const report = await app.untilReport(
    (each) => alertOf(each, 'gc-thrashing') && each.memory.floors.every(({ state }) => state === 'steady'),
  );
  const { summary, evidence } = alertOf(report, 'gc-thrashing');
  expect(evidence.cause).toBe('churn');
  expect(summary).toContain('--max-semi-space-size');
  await app.stop();
});

test.concurrent.each([
  ['an idle process', 'setInterval(() => {}, 1000)'],
  ['short-lived Buffers', 'setInterval(() => Buffer.alloc(1e6, 1), 50)'],
  [
    'batches that fill and flush',
    'let batch = []; setInterval(() => { if (batch.push(new Array(50000).fill(0.5)) > 15) batch = []; }, 100)',
  ],
  [
    'one large load',
    'let n = 0, table; setInterval(() => { if (++n === 55) table = Array.from({ length: 3e5 }, (_, i) => ({ i })); }, 100)',
  ],
])('%s: no alert', async (_, source) => {
  const app = run(source);
  const report = await app.untilReport(({ detection }) => detection.intervals > 130);
  expect(app.stderr).toBe('');
  expect(report.overhead.lastError).toBeUndefined();
  await app.stop();
});

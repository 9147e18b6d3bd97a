import { stopApps } from '../../support/app';
import { cjs, worker } from './leaks';
import { hasLeakAlert, run, untilNamed } from './support';

afterAll(stopApps);

/** One entry of 3 kB every 10 ms, so no test sees it full. */
const filling = (max: number, beside = '') =>
  cjs(
    worker(
      `const profiles = new (require('lru-cache').LRUCache)({ max: ${max} }), audit = [];`,
      `profiles.set(serial, payload()); ${beside}`,
      1,
    ),
  );

test.concurrent('a cache that fills towards a limit that fits is shown, and ends with no alert', async () => {
  const app = run(filling(20_000), { nodeArgs: ['--max-old-space-size=2048'] });
  const { analysis, verdict } = await app.untilReport(
    (report) =>
      report.detection.phase === 'watching' &&
      report.analysis.suspects[0]?.ignored &&
      !hasLeakAlert(report) &&
      report.memory.floors.some(({ state }) => state === 'leaking'),
  );
  await app.stop();
  expect(analysis.suspects[0]).toMatchObject({
    summary: expect.stringMatching(/^profiles.*, and stops at its limit of about 20,000$/),
    evidence: { capacity: 20_000 },
  });
  expect(verdict).toMatch(/a cache with a limit/);
});

test.concurrent('a cache whose limit does not fit is a leak, and the advice is to lower it', async () => {
  const app = run(filling(200_000), { nodeArgs: ['--max-old-space-size=512'] });
  const report = await untilNamed(app, { holder: { package: 'lru-cache' }, site: undefined });
  await app.stop();
  expect(hasLeakAlert(report)).toBe(true);
  expect(report.analysis.suspects[0].nextStep).toMatch(/limit of about 200,000 entries .* lower the limit/);
});

test.concurrent('a slower leak beside a filling cache is the one that the alert names', async () => {
  const app = run(filling(20_000, 'audit.push(payload(200));'), { nodeArgs: ['--max-old-space-size=2048'] });
  const { analysis } = await app.untilReport((report) => report.analysis.suspects[1]?.ignored);
  await app.stop();
  expect(analysis.alerts).toMatchObject([{ id: 'leak:heap', evidence: { holder: 'audit' } }]);
});

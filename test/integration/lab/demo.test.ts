import net from 'node:net';
import path from 'node:path';
import { startApp, stopApps, until } from '../../support/app';
import { root } from '../../support/pack';
import { isPosix } from '../../support/platform';

const startDemo = (env) =>
  startApp({
    main: path.join(root, 'examples/leak-lab/demo.js'),
    register: false,
    env: { HEAP_GUARDIAN_INTERVAL_MS: undefined, PORT: '0', ...env },
  });
const link = (demo, label) => demo.until(() => new RegExp(`${label} +(http\\S+)`).exec(demo.stdout)?.[1]);
const answers = (url) =>
  fetch(url).then(
    ({ ok }) => ok,
    () => false,
  );

afterEach(stopApps);

test('the demo shows the alert and the culprit within a minute of intervals, with links that work', async () => {
  const demo = startDemo({});
  await demo.until(() => demo.stdout.includes('Next step') && demo.stderr.includes('leak:heap'));

  expect(demo.stderr).toMatch(/WARNING leak:heap: The heap is leaking: \+[\d.]+ [kM]B\/min/);
  expect(demo.stdout).toMatch(/Culprit +sessions \(Map in examples\/leak-lab\/leaks\.js:\d+\)/);
  // The guardian's own count, which a busy machine does not stretch as it does the clock.
  const { intervals, intervalMs } = demo.report().detection;
  expect(intervals * intervalMs).toBeLessThan(60_000);

  const page = async (label) => (await fetch(await link(demo, label))).text();
  expect(await page('Metrics')).toMatch(/^heap_guardian_profiler_alerts\{.*severity="warning".*\} 1$/m);
  expect(await page('Live page')).toContain('sessions');
  expect(await page('Leak lab')).toContain('<strong>sessions</strong>');

  if (isPosix) expect(await demo.stop('SIGINT')).toEqual({ code: 0, signal: null });
});

test('the demo steps around a taken port, and its lab ends when the demo is killed', async () => {
  const taken = net.createServer().unref();
  await new Promise<void>((resolve) => taken.listen(0, '127.0.0.1', resolve));
  const { port } = taken.address() as net.AddressInfo;
  const demo = startDemo({ PORT: String(port), LEAK: 'none' });
  const lab = await link(demo, 'Leak lab');
  expect(lab).not.toContain(`:${port}/`);
  await demo.until(() => answers(lab));
  taken.close();

  await demo.stop('SIGKILL');
  await until(async () => !(await answers(lab)));
});

test.each([
  [{ LEAK: 'everything' }, 'LEAK must be one of sessions,'],
  [{ PORT: 'eighty' }, 'PORT must be a number from 0 to 65535'],
])('the demo refuses %j and says why', async (env, message) => {
  const demo = startDemo(env);
  expect((await demo.exited).code).toBe(1);
  expect(demo.stderr).toContain(message);
});

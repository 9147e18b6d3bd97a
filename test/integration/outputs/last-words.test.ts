import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startApp, stopApps } from '../../support/app';
import { projectDir } from '../../support/pack';
import { cli, IDLE, LEAKY, namesSessions } from './support';

afterAll(stopApps);

const LAST_WORDS = /The previous run, pid \d+ \(server\.js\), ended with no exit .*leak:heap.*sessions \(Map/;

/** A container: one server script, one history and one termination log for all of its processes. */
function container() {
  const folder = mkdtempSync(join(projectDir, 'container-'));
  const [server, history, report, log] = ['server.js', 'h.jsonl', 'r.json', 'log'].map((name) =>
    join(folder, name),
  );
  writeFileSync(log, '');
  writeFileSync(
    server,
    `${IDLE}
    if (process.env.LEAK) {
      ${LEAKY}
      process.stdin.on('data', (order) => (String(order) === 'exit' ? process.exit() : setInterval(() => sessions.clear(), 50)));
    }`,
  );
  const env = {
    HEAP_GUARDIAN_HISTORY_FILE: history,
    HEAP_GUARDIAN_WARMUP_INTERVALS: '5',
    HEAP_GUARDIAN_INTERNAL_TERMINATION_LOG: log,
    KUBERNETES_SERVICE_HOST: 'kubernetes',
    OTEL_METRICS_EXPORTER: 'none',
  };
  return {
    history,
    report,
    terminationLog: () => readFileSync(log, 'utf8'),
    start: (more = {}) => startApp({ main: server, env: { ...env, ...more } }),
    async probe() {
      const probe = startApp({ files: { 'app.js': '' }, env, intervalMs: 600_000 });
      await probe.exited;
      return probe.stderr;
    },
  };
}

test.concurrent('a killed run is told once, by the next start and by no probe', async () => {
  const { start, probe, terminationLog, history } = container();
  const first = start({ LEAK: '1' });
  await first.untilReport(namesSessions);
  await first.until(
    () => LAST_WORDS.test(terminationLog()) && /"alert".*sessions \(Map/.test(readFileSync(history, 'utf8')),
  );
  expect(await probe()).toBe('');
  await first.stop('SIGKILL');
  expect(await probe()).toBe('');
  expect(terminationLog()).toMatch(LAST_WORDS);

  const second = start();
  await second.until(() => LAST_WORDS.test(second.stderr));
  await second.untilReport(({ detection }) => detection.intervals > 2);
  await second.stop();
  const third = start();
  await third.untilReport(({ detection }) => detection.intervals > 5);
  await third.stop();
  expect(third.stderr).toBe('');
  expect((await cli(['report', history])).stdout).toMatch(/Held by: sessions[^]*Run 1 of 3/);
});

test.concurrent('a process that exits takes its message back', async () => {
  const { start, terminationLog } = container();
  const app = start({ LEAK: '1' });
  await app.until(terminationLog);
  app.child.stdin.write('exit');
  await app.exited;
  expect(terminationLog()).toBe('');
});

test.concurrent('the message is taken back when the alert resolves', async () => {
  const { start, terminationLog } = container();
  const app = start({ LEAK: '1' });
  await app.until(terminationLog);
  app.child.stdin.write('free');
  await app.until(() => terminationLog() === '');
  await app.until(() => app.stderr.includes('RESOLVED'));
  expect(app.ended).toBe(false);
});

test.concurrent("a probe leaves the service's report file alone", async () => {
  const { report } = container();
  const env = { HEAP_GUARDIAN_REPORT_FILE: report };
  const service = JSON.parse(
    readFileSync(join(__dirname, '../../unit/outputs/fixtures/report-v1.json'), 'utf8'),
  );
  service.process.pid = process.pid;
  service.analysis.alerts = [];
  writeFileSync(report, JSON.stringify(service));
  await startApp({ files: { 'app.js': '' }, env, intervalMs: 600_000 }).exited;
  expect(JSON.parse(readFileSync(report, 'utf8'))).toEqual(service);
});

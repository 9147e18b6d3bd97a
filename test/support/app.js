// Runs an application as a real process, beside the packed package.
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { projectDir } = require('./pack');

const running = new Set();

/** Polls until `probe` returns something truthy, and returns that. The limit only ends a hung test. */
async function until(probe, describe = () => 'a condition', limitMs = 330_000) {
  const deadline = performance.now() + limitMs;
  for (;;) {
    const value = await probe();
    if (value) return value;
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${describe()}`);
    await sleep(50);
  }
}

function freePort() {
  return new Promise((resolve) => {
    const server = net.createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

/**
 * Starts `node [nodeArgs] main` in `dir` or a new folder, filled from `from` (a folder to copy) and `files`
 * ({ name: text }). With `register`, the process runs under `--import otel-heap-guardian/register`.
 */
function startApp(options) {
  const { from, files = {}, main = 'app.js', args = [], nodeArgs = [], env = {} } = options;
  const { register = true, intervalMs = 100, node = process.execPath, project = projectDir } = options;
  const dir = options.dir ?? fs.mkdtempSync(path.join(project, 'app-'));
  if (from) fs.cpSync(from, dir, { recursive: true });
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true });
    fs.writeFileSync(path.join(dir, name), text);
  }
  const reportFile = path.join(dir, 'report.json');
  const preload = register ? ['--import', 'otel-heap-guardian/register'] : [];
  const child = spawn(node, [...nodeArgs, ...preload, main, ...args], {
    cwd: dir,
    env: {
      PATH: process.env.PATH,
      HEAP_GUARDIAN_INTERVAL_MS: String(intervalMs),
      HEAP_GUARDIAN_REPORT_FILE: reportFile,
      OTEL_EXPORTER_PROMETHEUS_PORT: '0',
      ...env,
    },
  });
  const app = {
    child,
    dir,
    stdout: '',
    stderr: '',
    ended: false,
    exited: new Promise((resolve) => {
      child.on('close', (code, signal) => {
        app.ended = true;
        running.delete(app);
        resolve({ code, signal });
      });
    }),
    report: () => (fs.existsSync(reportFile) ? JSON.parse(fs.readFileSync(reportFile, 'utf8')) : undefined),
    /** Waits for `probe`, and fails at once if the process ends first. */
    until(probe) {
      const state = () =>
        `${probe}\n${app.stderr.slice(-2000)}\n${JSON.stringify(app.report()?.analysis.alerts)}`;
      return until(async () => {
        const { ended } = app;
        const value = await probe();
        if (!value && ended) throw new Error(`The process ended before ${state()}`);
        return value;
      }, state);
    },
    /** Waits for a report that `accept` likes, and returns it. */
    untilReport: (accept) =>
      app.until(() => {
        const report = app.report();
        return report && accept(report) && report;
      }),
    stop(signal = 'SIGKILL') {
      child.kill(signal);
      return app.exited;
    },
  };
  child.stdout.on('data', (chunk) => (app.stdout += chunk));
  child.stderr.on('data', (chunk) => (app.stderr += chunk));
  running.add(app);
  return app;
}

const stopApps = () => Promise.all([...running].map((app) => app.stop()));

/** A guardian that has no SDK prints its alerts, and any says if a short job grew. This leaves whatever else it printed. */
const withoutAlerts = (stderr) =>
  stderr.replace(/^\[heap-guardian\] (WARNING|CRITICAL|RESOLVED|The process ended after) .*\n/gm, '');

module.exports = { startApp, stopApps, until, freePort, withoutAlerts };

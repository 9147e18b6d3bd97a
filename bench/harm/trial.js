// Runs one generated heap with the guardian and without it, and collects all that the guardian sends out.
// The guarded run searches twice: on demand, before any alert, and then under an alert.
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { gunzipSync } = require('node:zlib');
const { startApp } = require('../../test/support/app');
const { collectionsIn } = require('./gc-trace');

const INTERVAL_MS = 100;
const POLL_MS = 250;
const ON_DEMAND_MS = 3000;

/** A search on demand goes on until it has enough censuses, but the leak lasts only this long. */
const MAX_ANSWER_MS = 25_000;

/**
 * The search under an alert ends when it has named the leak and had time to read the sampler, or else after `max`.
 * The leak may be over by then, so after a search on demand that named it, this one gets only until `named`.
 * A busy machine starves the reader, so one that has had no result by then gets until `starved`.
 */
const ALERT_MS = { min: 2500, named: 8000, max: 15_000, starved: 180_000 };

/** Only a process that hangs takes this long. */
const GIVE_UP_MS = 300_000;

const SETTINGS = {
  HEAP_GUARDIAN_WARMUP_INTERVALS: '0',
  // The same censuses as by default, closer together.
  HEAP_GUARDIAN_INVESTIGATION_CPU_RATIO: '0.3',
  HEAP_GUARDIAN_HISTORY_FILE: 'history.jsonl',
  HEAP_GUARDIAN_HTTP_PORT: '0',
  OTEL_LOG_LEVEL: 'error',
  OTEL_METRICS_EXPORTER: 'otlp',
  OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
};

/** The SDK's default is a minute. In a nearly full heap each export starts several collections, so there they are rarer. */
const exportIntervalMs = ({ input }) => (input.slowFillBytes > 0 ? 15_000 : 1500);

const readIfThere = (file) => (fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '');

/** What the probe has logged, by type. Once the process has ended, its collections are there too. */
function logOf(app) {
  const lines = readIfThere(path.join(app.dir, 'probe.jsonl')).split('\n').slice(0, -1);
  const events = lines.map((line) => JSON.parse(line));
  const built = events.find(({ type }) => type === 'built');
  if (app.ended && built) events.push(...collectionsIn(app.stdout, built.atMs));
  return (wanted) => events.filter(({ type }) => type === wanted);
}

function start(heap, mode, { node, project }, env) {
  const copy = (name) => fs.readFileSync(path.join(__dirname, 'app', name), 'utf8');
  const app = startApp({
    files: {
      [heap.main]: heap.source,
      'probe.js': copy('probe.js'),
      'shapes.js': copy('shapes.js'),
      'input.txt': JSON.stringify(heap.input),
    },
    main: heap.main,
    args: [mode],
    nodeArgs: [`--max-old-space-size=${heap.limitMib}`, '--expose-gc', '--trace-gc'],
    register: false,
    intervalMs: INTERVAL_MS,
    node,
    project,
    env,
  });
  // A process that has died takes no more commands.
  app.child.stdin.on('error', () => {});
  const watchdog = setTimeout(() => app.stop(), GIVE_UP_MS);
  app.exited.then(() => clearTimeout(watchdog));
  return Object.assign(app, { tell: (command) => app.child.stdin.write(`${command}\n`) });
}

async function finish(app, steps) {
  app.tell(`stop ${steps}`);
  const { code, signal } = await app.exited;
  const log = logOf(app);
  const cause = /FATAL ERROR.*|^\w*Error.*/m.exec(app.stderr)?.[0] ?? signal ?? `exit code ${code}`;
  return { log, end: log('end')[0], death: code === 0 ? undefined : cause, dir: app.dir };
}

/** Receives OTLP on loopback. */
async function startCollector(signals) {
  const server = http.createServer((request, response) => {
    const signal = request.url.endsWith('logs') ? 'log events' : 'metrics';
    request.setEncoding('utf8').on('data', (text) => (signals[signal] += text));
    request.on('end', () => response.end('{}'));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return server;
}

async function readPages(app, signals) {
  const base = [...app.stderr.matchAll(/(http:\/\/127\.0\.0\.1:\d+\/heap-guardian)\/dashboard/g)].at(-1)?.[1];
  for (const route of base ? ['dashboard', 'pprof/heap', 'pprof/holders'] : []) {
    // A process that has died is judged for that. A page that never came is missed by the judge.
    const body = await fetch(`${base}/${route}`)
      .then((reply) => reply.ok && reply.bytes())
      .catch(() => false);
    if (body) signals.page += route === 'dashboard' ? Buffer.from(body) : gunzipSync(body);
  }
}

const namesLeak = ({ analysis }) =>
  analysis.suspects.some(
    ({ holder }) => holder?.entries > 0 && holder.package === null && /leaking|state/.test(holder.path),
  );

/** Leads the guarded process through both searches. */
async function drive(app, signals) {
  const seen = { named: false, searched: false, skipped: new Set() };
  const note = (report) => {
    signals.report += JSON.stringify(report);
    seen.named ||= namesLeak(report);
    for (const step of report.investigation.skipped ?? []) seen.skipped.add(step.replace(/\d+/g, 'N'));
    seen.searched ||= report.analysis.largestHolders.length + report.analysis.suspects.length > 0;
    seen.reason ??= report.investigation.reason;
    seen.intervals = report.detection.intervals;
  };
  const waitFor = async (done) => {
    while (!app.ended && !done()) {
      await sleep(POLL_MS);
      const report = app.report();
      if (report) note(report);
    }
  };
  await waitFor(() => logOf(app)('built').length > 0 && seen.intervals > 0);
  app.tell(`search ${ON_DEMAND_MS}`);
  const searchEndMs = performance.now() + MAX_ANSWER_MS;
  await waitFor(() => logOf(app)('answer').length > 0 || performance.now() > searchEndMs);
  await readPages(app, signals);

  app.tell('alert');
  const alertedAtMs = performance.now();
  const waited = (ms) => performance.now() >= alertedAtMs + ms;
  const isNamedNow = () => app.report() && namesLeak(app.report());
  const exported = () => signals.metrics && signals['log events'];
  await waitFor(
    () =>
      waited(seen.searched || seen.reason || seen.skipped.size > 0 ? ALERT_MS.max : ALERT_MS.starved) ||
      (waited(isNamedNow() ? ALERT_MS.min : ALERT_MS.named) && seen.named && exported()),
  );
  await readPages(app, signals);
  const answers = logOf(app)('answer').map(({ report }) => report);
  answers.forEach(note);
  const searchedOnDemand = answers.some(({ analysis }) => analysis.largestHolders.length > 0);
  return {
    named: seen.named,
    searched: seen.searched,
    searchedOnDemand,
    reason: seen.reason,
    skipped: [...seen.skipped],
  };
}

/** The whole leak without the guardian: alone (`control`), or beside an idle library of its size (`stand-in`). */
const runWithout = (heap, mode, where) => finish(start(heap, mode, where), heap.input.maxSteps);

/** `where` has the `node` binary, and the `project` in which the package is installed. */
async function runTrial(heap, where = {}) {
  const signals = { report: '', history: '', metrics: '', 'log events': '', page: '' };
  const collector = await startCollector(signals);
  const endpoint = `http://127.0.0.1:${collector.address().port}`;
  const app = start(heap, 'guarded', where, {
    ...SETTINGS,
    OTEL_EXPORTER_OTLP_ENDPOINT: endpoint,
    OTEL_METRIC_EXPORT_INTERVAL: String(exportIntervalMs(heap)),
  });
  const beside = start(heap, 'control', where);
  try {
    const search = await drive(app, signals);
    const guarded = await finish(app, 0);
    const control = await finish(beside, guarded.end?.steps ?? heap.input.maxSteps);
    signals.history = readIfThere(path.join(app.dir, 'history.jsonl'));
    signals.stderr = app.stderr + app.stdout;
    fs.writeFileSync(path.join(app.dir, 'stderr.txt'), signals.stderr);
    return { heap, guarded, control, signals, ...search };
  } finally {
    await Promise.all([app.stop(), beside.stop()]);
    collector.close().closeAllConnections();
  }
}

module.exports = { runTrial, runWithout };

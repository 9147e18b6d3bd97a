// Runs one workload as a real process, and records what the guardian, or the label probe, says of it.
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { freePort, startApp } = require('../../test/support/app');
const { isScored } = require('./score');
const { startTraffic, startUpstream } = require('./traffic');

// A leak that has not filled its small heap by then is too slow to score a forecast on.
const FORECAST_LIMIT_INTERVALS = 1200;
// Above this share of failed or dropped requests, the run was not the workload that its file describes.
const MAX_LOST_SHARE = 0.05;
const READY = /^ready(?: on port (\d+))?\n/m;

function nodeArgsFor(mode, workload) {
  if (mode === 'labels') return ['--expose-gc', '--require', path.join(__dirname, 'label-probe.js')];
  return mode === 'forecast' ? [`--max-old-space-size=${workload.forecastHeapMb}`] : [];
}

/** Returns a function that gives each new reading once. */
function follow(app, mode) {
  let seen = 0;
  if (mode === 'labels') {
    return () => {
      const lines = [...app.stdout.matchAll(/^floor (.*)\n/gm)].slice(seen);
      seen += lines.length;
      return lines.map((line) => JSON.parse(line[1]));
    };
  }
  return () => {
    const report = app.report();
    if (!report || report.timestamp === seen) return [];
    seen = report.timestamp;
    // Each report repeats the whole run's timeline.
    delete report.memory.timeline;
    return [report];
  };
}

function isOver(mode, workload, readings, now) {
  if (mode === 'score') return isScored(workload, readings, now);
  return now >= (mode === 'forecast' ? FORECAST_LIMIT_INTERVALS : workload.intervals);
}

function findFault(mode, app, { sent, failed, dropped }, readings) {
  const outOfMemory = app.ended && /heap out of memory/.test(app.stderr);
  if (app.ended && !(mode === 'forecast' && outOfMemory))
    return `it ended early: ${app.stderr.trim().slice(-400)}`;
  if (readings.length === 0) return 'it gave no readings';
  if (mode === 'forecast') return app.ended ? undefined : 'it never ran out of memory';
  if (failed + dropped > MAX_LOST_SHARE * sent)
    return `of ${sent} requests, ${failed} failed; ${dropped} more were dropped`;
}

const isListening = (port) =>
  new Promise((resolve) => {
    const socket = net.connect(port, '127.0.0.1', () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', () => resolve(false));
  });

/** Gives the workload's port, if it has one. A server that is not ours prints no `ready`, so it is told its port. */
async function untilReady(app, givenPort) {
  if (!givenPort) return (await app.until(() => READY.exec(app.stdout)))[1];
  await app.until(() => isListening(givenPort));
  return givenPort;
}

/**
 * Starts a workload and its traffic, and ends both once `use` has returned. `use` is given the `app`, its `port`,
 * the path that the run's files start with (`output`), `now` in intervals, and `stopTraffic`, which gives the counts.
 */
async function withWorkload(workload, { mode, project, node, built, intervalMs, outputDir }, use) {
  const upstream = workload.upstreamBytes ? await startUpstream(workload.upstreamBytes) : undefined;
  const givenPort = workload.start && (await freePort());
  // A build can have 200 MB, and the other workloads' traffic must go on while it is copied.
  const dir = await fs.promises.mkdtemp(path.join(project, 'app-'));
  if (built) await fs.promises.cp(built, dir, { recursive: true });
  const app = startApp({
    ...workload.app,
    ...(built && { from: undefined }),
    dir,
    project,
    node,
    intervalMs,
    register: mode === 'score' || mode === 'forecast',
    nodeArgs: nodeArgsFor(mode, workload),
    env: {
      NODE_ENV: 'production',
      INTERVAL_MS: String(intervalMs),
      ...(upstream && { UPSTREAM_URL: upstream.url }),
      ...(givenPort && { PORT: String(givenPort), HOST: '127.0.0.1', HOSTNAME: '127.0.0.1' }),
      ...workload.env,
    },
  });
  const output = path.join(outputDir, `${workload.set}-${workload.name}`);
  let stopTraffic;
  try {
    const port = await untilReady(app, givenPort);
    const readyAt = performance.now();
    const now = () => (performance.now() - readyAt) / intervalMs;
    stopTraffic = startTraffic(workload.traffic, { port, stdin: app.child.stdin, intervalMs, now });
    return await use({ app, port, output, now, stopTraffic });
  } catch (error) {
    return { fault: error.message };
  } finally {
    stopTraffic?.();
    await app.stop();
    upstream?.stop();
    fs.writeFileSync(`${output}.log`, app.stderr);
  }
}

/** Each reading gains `at`: the intervals since the workload was ready. A `fault` means that the run cannot be scored. */
async function runWorkload(workload, setUp) {
  const { mode, intervalMs } = setUp;
  const readings = [];
  const run = await withWorkload(workload, setUp, async ({ app, output, now, stopTraffic }) => {
    const poll = follow(app, mode);
    while (!app.ended && !isOver(mode, workload, readings, now())) {
      await sleep(Math.min(intervalMs / 2, 500));
      for (const reading of poll()) {
        readings.push({ at: Number(now().toFixed(1)), ...reading });
        fs.appendFileSync(`${output}.jsonl`, `${JSON.stringify(readings.at(-1))}\n`);
      }
    }
    return { endedAt: now(), fault: findFault(mode, app, stopTraffic(), readings) };
  });
  return { readings, ...run };
}

module.exports = { MAX_LOST_SHARE, isListening, runWorkload, withWorkload };

// How long an investigation holds the application up, on large heaps and with huge holders.
// Usage: npm run bench:pauses -- [--only TEXT] [--node PATH]
const fs = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { startApp } = require('../../test/support/app');
const pack = require('../../test/support/pack');
const { percentile, runBenchmark } = require('../harness');

const INTERVAL_MS = 200;
const INTERVALS_AFTER_ALERT = 60;
const TARGETS = { sliceMs: 10, cpuShare: 0.05 };
const CASES = {
  'Heap of 100 MB': ['heap', 100],
  'Heap of 1 GB': ['heap', 1000],
  'Map of 5 million': ['map', 5e6],
  'Array of 5 million': ['array', 5e6],
  'Object of 5 million keys': ['object', 5e6],
};

const read = (file) => fs.readFileSync(path.join(__dirname, file), 'utf8');
const sum = (values) => values.reduce((all, value) => all + value, 0);
const length = ([start, end]) => end - start;
const overlap = ([start, end], others) =>
  sum(others.map(([from, to]) => Math.max(0, Math.min(end, to) - Math.max(start, from))));
const p99 = (values) => percentile(values, 0.99);
const ms = (value) => `${value.toFixed(value < 100 ? 1 : 0)} ms`;

function summarise({ slices, profiles, collections, endMs }) {
  if (slices.length === 0) throw new Error('No slice of the investigation was seen');
  const forced = profiles.filter((span) => overlap(span, collections) > 0);
  const natural = collections.filter((span) => overlap(span, forced) === 0);
  const whole = slices.map((span) => length(span) - overlap(span, forced));
  const own = slices.map((span, index) => whole[index] - overlap(span, natural)).sort((a, b) => a - b);
  return {
    slicesMs: own,
    count: slices.length,
    p99Ms: p99(own),
    longestMs: own.at(-1),
    withCollectionMs: Math.max(...whole),
    cpuShare: sum(own) / (endMs - slices[0][0]),
    forcedMs: forced.map(length),
  };
}

async function measure([shape, size], node) {
  const app = startApp({
    files: { 'app.js': read('app.js'), 'slices.js': read('../slices.js') },
    args: [shape, String(size)],
    nodeArgs: ['--max-old-space-size=4096'],
    register: false,
    intervalMs: INTERVAL_MS,
    // A pressure alert opens the investigation at once. Confirming a leak on a large heap takes minutes.
    env: { HEAP_GUARDIAN_THRESHOLDS_HEAP_WARNING_RATIO: '0.001' },
    node,
  });
  const alerted = await app.untilReport(({ analysis }) => analysis.alerts.length > 0);
  const last = alerted.detection.intervals + INTERVALS_AFTER_ALERT;
  const report = await app.untilReport(({ detection }) => detection.intervals >= last);
  app.child.stdin.write('\n');
  await app.until(() => app.stdout.endsWith('\n'));
  await app.stop();
  return { ...summarise(JSON.parse(app.stdout)), report };
}

function table(header, rows) {
  const lines = [header, header.map(() => '---'), ...rows];
  console.log(`${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`);
}

async function main() {
  const { values } = parseArgs({
    options: { only: { type: 'string', default: '' }, node: { type: 'string', default: process.execPath } },
  });
  const cases = Object.entries(CASES).filter(([name]) => name.includes(values.only));
  if (cases.length === 0) throw new Error(`No case has "${values.only}" in its name`);
  pack();
  const results = [];
  for (const [name, args] of cases) {
    console.error(name);
    results.push({ name, ...(await measure(args, values.node)) });
  }
  const { nodeVersion } = results[0].report.process;
  console.log(
    `Node ${nodeVersion}, ${INTERVAL_MS} ms intervals, from the first slice to ${INTERVALS_AFTER_ALERT} intervals after the alert.`,
  );
  console.log(
    'V8 may collect the application’s garbage during a slice. Only "With V8’s GC" includes that.\n',
  );
  table(
    ['Case', 'Slices', 'p99', 'Longest', 'With V8’s GC', 'CPU share'],
    results.map((one) => [
      one.name,
      one.count,
      ms(one.p99Ms),
      ms(one.longestMs),
      ms(one.withCollectionMs),
      `${(100 * one.cpuShare).toFixed(1)}%`,
    ]),
  );
  table(
    ['Case', 'Blocking collections', 'Longest', 'Top suspect', 'Limitation'],
    results.map(({ name, forcedMs, report }) => [
      name,
      forcedMs.length,
      forcedMs.length > 0 ? ms(Math.max(...forcedMs)) : '-',
      report.analysis.suspects[0]?.id ?? 'none',
      report.investigation.reason ?? '-',
    ]),
  );
  // One case has too few slices for a 99th percentile to be more than its second longest.
  const sliceMs = p99(results.flatMap(({ slicesMs }) => slicesMs));
  console.log(
    `- Slices of at most ${TARGETS.sliceMs} ms at the 99th percentile (${ms(sliceMs)}): ${sliceMs <= TARGETS.sliceMs ? 'holds' : 'MISSED'}`,
  );
  if (sliceMs > TARGETS.sliceMs) process.exitCode = 1;
  const checks = {
    [`At most ${100 * TARGETS.cpuShare}% CPU`]: ({ cpuShare }) => cpuShare <= TARGETS.cpuShare,
    'The holder is named, as the suspect or as too large to read': ({ report }) =>
      report.analysis.suspects[0]?.holder?.path === 'kept' ||
      report.investigation.skipped?.some((step) => /\bkept\b/.test(step)),
  };
  for (const [target, holds] of Object.entries(checks)) {
    const missed = results.filter((one) => !holds(one)).map(({ name }) => name);
    console.log(`- ${target}: ${missed.length > 0 ? `MISSED (${missed.join(', ')})` : 'holds'}`);
    if (missed.length > 0) process.exitCode = 1;
  }
}

runBenchmark(main);

const { spawnSync } = require('node:child_process');
const path = require('node:path');

const CLI = path.resolve(__dirname, '../../dist/cli.js');
/** So that no peer, and no process that writes a snapshot, dies of V8's default limit. */
const LARGE_HEAP = '--max-old-space-size=8192';

/** Runs a whole Node.js process, start-up included. */
function measure(args, node = process.execPath) {
  const startedAt = performance.now();
  const { status, error, output } = spawnSync(node, ['--require', path.join(__dirname, 'peak.js'), ...args], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed: ${error?.message ?? output[2]}`);
  return { seconds: (performance.now() - startedAt) / 1000, ...JSON.parse(output[3]), stdout: output[1] };
}

const analyze = (file, ...flags) => measure([CLI, 'analyze', file, '--json', ...flags]);
const script = (name, args, node) => measure([LARGE_HEAP, path.join(__dirname, name), ...args], node);

/** The run of median time, with the highest peak of any. */
function median(runs, run) {
  const results = Array.from({ length: runs }, run).sort((a, b) => a.seconds - b.seconds);
  return { ...results[runs >> 1], peakBytes: Math.max(...results.map(({ peakBytes }) => peakBytes)) };
}

const megabytes = (bytes) => `${Math.round(bytes / 1e6).toLocaleString('en-US')} MB`;
const millions = (count) => `${(count / 1e6).toFixed(1)} M`;

function printTable(title, head, rows) {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`### ${title}\n\n${lines.join('\n')}\n`);
}

module.exports = { analyze, script, median, megabytes, millions, printTable };

const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { installPeers } = require('../peers');
const { agreement } = require('./agreement');
const { scale } = require('./scale');
const { speed } = require('./speed');

const USAGE = `Usage: npm run bench:snapshot -- [--speed] [--scale] [--agreement] [options]

  --speed      Time analyze beside memlab and the VS Code parser (the default)
  --scale      Time analyze up to a file of over 1 GB, and on a list a million deep
  --agreement  Compare retained sizes with memlab's, on Node.js 20 to 26 and Chromium
  --file FILE  For --speed: a snapshot of your own
  --runs N     Runs of each timing (default 3)

The snapshots that it writes, about 3 GB, are kept in .cache/bench-snapshot.`;

async function main() {
  const flag = { type: 'boolean' };
  const { values } = parseArgs({
    options: {
      speed: flag,
      scale: flag,
      agreement: flag,
      help: flag,
      file: { type: 'string' },
      runs: { type: 'string', default: '3' },
    },
  });
  if (values.help) return console.log(USAGE);
  if (!/^[1-9]\d*$/.test(values.runs)) throw new Error(`--runs takes a whole number, not "${values.runs}"`);
  const chosen = Object.entries({ speed, scale, agreement }).flatMap(([name, part]) =>
    values[name] ? [part] : [],
  );
  const parts = chosen.length > 0 ? chosen : [speed];
  if (parts.some((part) => part !== scale)) installPeers();
  execFileSync('npm', ['run', '--silent', 'build:js'], {
    cwd: path.resolve(__dirname, '../..'),
    stdio: ['ignore', 2, 2],
  });
  console.log(`Node ${process.version}, ${os.availableParallelism()} × ${os.cpus()[0].model.trim()}\n`);
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'bench-snapshot-'));
  try {
    for (const part of parts) await part({ folder, runs: Number(values.runs), file: values.file });
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});

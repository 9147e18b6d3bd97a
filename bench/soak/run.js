// Shows that the guardian's own memory stays flat: npm run bench:soak. It fails when a floor climbs.
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const pack = require('../../test/support/pack');
const { SCENARIOS } = require('./scenarios');

/** The least that the detector calls a leak. Below it, V8's records of compiled code and the coarser histories fill. */
const MAX_RISE_BYTES = 1_000_000;

pack();
console.log(
  '| Scenario | Heap and Buffers less compiled code, after each fifth, MB | Rise after the first | Also seen |\n|---|---|--:|---|',
);
for (const name of Object.keys(SCENARIOS).filter((title) => title.includes(process.argv[2] ?? ''))) {
  const args = ['--expose-gc', path.join(__dirname, 'scenarios.js'), name];
  const { floors, seen } = JSON.parse(
    execFileSync(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] }),
  );
  const riseBytes = floors.at(-1) - floors[0];
  if (riseBytes > MAX_RISE_BYTES) process.exitCode = 1;
  const rise = `${Math.round(riseBytes / 1000)} kB${riseBytes > MAX_RISE_BYTES ? ' (FAILS)' : ''}`;
  console.log(
    `| ${name} | ${floors.map((bytes) => (bytes / 1e6).toFixed(2)).join(', ')} | ${rise} | ${seen} |`,
  );
}

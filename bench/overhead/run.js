// CPU per request, latency, start-up time and heap, beside other tools: npm run bench:overhead [-- --rounds N]
//
// In a round, every variant is a fresh process. They take short turns under full load, in a rotating order,
// and each is frozen between its turns. A variant's figure is its ratio to the bare process of the same round.
const { execFileSync, fork } = require('node:child_process');
const { once } = require('node:events');
const path = require('node:path');
const { parseArgs } = require('node:util');
const pack = require('../../test/support/pack');
const { installPeers } = require('../peers');
const { connect } = require('./load');
const { VARIANTS } = require('./variants');

const { values: flags } = parseArgs({
  options: { rounds: { type: 'string', default: '5' }, only: { type: 'string', default: '' } },
});
const [WARM_UP_MS, TURN_MS, TURNS, START_UPS] = [1500, 200, 16, 9];
const [BARE, ...others] = Object.keys(VARIANTS);
const names = [BARE, ...others.filter((name) => new RegExp(flags.only).test(name))];

const quantile = (values, share) => Float64Array.from(values).sort()[Math.round((values.length - 1) * share)];
const percent = (ratio) => `${ratio >= 1 ? '+' : '−'}${Math.abs(100 * (ratio - 1)).toFixed(1)}%`;

async function startServer(framework, name) {
  const child = fork(path.join(__dirname, 'server.js'), [framework, name]);
  const [port] = await once(child, 'message');
  const client = await connect(port);
  await client.run(WARM_UP_MS);
  const ask = async (question) => (child.send(question), (await once(child, 'message'))[0]);
  const { cpuMs } = await ask('cpu');
  child.kill('SIGSTOP');
  return { name, child, client, ask, cpuAtStartMs: cpuMs, turns: [] };
}

async function round(framework) {
  const servers = [];
  try {
    // The guardians start first, so that their first interval has passed when the turns begin.
    for (const name of names.toSorted((a, b) => b.includes('Guardian') - a.includes('Guardian'))) {
      servers.push(await startServer(framework, name));
    }
    for (let turn = 0; turn < TURNS * servers.length; turn++) {
      const server = servers[(turn + Math.floor(turn / servers.length)) % servers.length];
      server.child.kill('SIGCONT');
      server.turns.push(await server.client.run(TURN_MS));
      if (server.turns.length === TURNS) server.end = await server.ask('report');
      server.child.kill('SIGSTOP');
    }
  } finally {
    for (const { child, client } of servers) {
      client.close();
      child.kill('SIGKILL');
    }
  }
  return Object.fromEntries(
    servers.map(({ name, turns, end, cpuAtStartMs }) => {
      const latenciesMs = turns.flat();
      const wanted = name.includes('investigating') ? 'running' : 'idle';
      if (end.report && end.report.investigation.state !== wanted) {
        console.error(`${name}: the investigation was ${end.report.investigation.state}, not ${wanted}`);
        process.exitCode = 1;
      }
      const cpuUs = (1000 * (end.cpuMs - cpuAtStartMs)) / latenciesMs.length;
      return [name, { cpuUs, p99Ms: quantile(latenciesMs, 0.99) }];
    }),
  );
}

async function measureRequests(framework) {
  const rounds = [];
  while (rounds.length < Number(flags.rounds)) rounds.push(await round(framework));
  console.log(
    `\n| ${framework} | CPU per request | Against none: median (least, most) | p99 latency |\n|---|--:|--:|--:|`,
  );
  for (const name of names) {
    const medianOf = (key) =>
      quantile(
        rounds.map((results) => results[name][key]),
        0.5,
      );
    const ratios = rounds.map((results) => results[name].cpuUs / results[BARE].cpuUs);
    const [least, median, most] = [0, 0.5, 1].map((share) => percent(quantile(ratios, share)));
    const against = name === BARE ? '' : `${median} (${least}, ${most})`;
    console.log(
      `| ${name} | ${medianOf('cpuUs').toFixed(1)} µs | ${against} | ${medianOf('p99Ms').toFixed(2)} ms |`,
    );
  }
}

function measureFootprint() {
  const withSdk = Object.keys(VARIANTS).filter(
    (name) => /^SDK/.test(name) && !name.includes('investigating'),
  );
  const env = { ...process.env, HEAP_GUARDIAN_INTERVAL_MS: '50' };
  const once = (name) =>
    JSON.parse(
      execFileSync(process.execPath, ['--expose-gc', path.join(__dirname, 'footprint.js'), name], { env }),
    );
  const runs = Array.from({ length: START_UPS }, () => withSdk.map(once));
  console.log('\n| Over the SDK alone | Start-up | Heap |\n|---|--:|--:|');
  for (const [index, name] of [...withSdk.entries()].slice(1)) {
    const extra = (key) =>
      quantile(
        runs.map((run) => run[index][key] - run[0][key]),
        0.5,
      );
    console.log(
      `| ${name} | ${extra('startUpMs').toFixed(1)} ms | ${(extra('heapBytes') / 1e6).toFixed(2)} MB |`,
    );
  }
}

async function main() {
  installPeers();
  pack();
  console.log(`Node ${process.version}, ${flags.rounds} rounds`);
  measureFootprint();
  if (Number(flags.rounds) > 0)
    for (const framework of ['Express', 'Fastify']) await measureRequests(framework);
}

main();

// node pair.js FRAMEWORK BASELINE VARIANT SECONDS: loads two servers at once, and prints what a request cost each.
const { fork } = require('node:child_process');
const { once } = require('node:events');
const path = require('node:path');
const { connect } = require('./traffic');

const [framework, baseline, variant, seconds] = process.argv.slice(2);
const WARM_UP_MS = 12_000;
// V8 grows the young generation by chance events, and its size moves the cost of a request by several percent.
const execArgv = ['--min-semi-space-size=16', '--max-semi-space-size=16'];

async function start(name) {
  const child = fork(path.join(__dirname, 'server.js'), [framework, name], { execArgv });
  const [port] = await once(child, 'message');
  const ask = async (question) => (child.send(question), (await once(child, 'message'))[0]);
  return { ask, client: await connect(port) };
}

async function measure({ ask, client }, durationMs) {
  const before = await ask('cpu');
  const latenciesMs = Float64Array.from(await client.run(durationMs));
  const cpuMs = (await ask('cpu')).cpuMs - before.cpuMs;
  return { cpuUs: (1000 * cpuMs) / latenciesMs.length, coreShare: cpuMs / durationMs, latenciesMs };
}

async function main() {
  const servers = await Promise.all([baseline, variant].map(start));
  const both = (durationMs) => Promise.all(servers.map((server) => measure(server, durationMs)));
  const state = async () => (await servers[1].ask('report')).report?.investigation.state;
  await both(WARM_UP_MS);
  const wanted = variant === 'investigating' ? 'running' : 'idle';
  for (let left = 40; wanted === 'running' && (await state()) !== wanted && left > 0; left--) await both(500);
  // An investigation begins its work an interval after it opens.
  if (wanted === 'running') await both(9000);
  const results = await both(seconds * 1000);
  const last = (await state()) ?? wanted;
  if (last !== wanted) throw new Error(`The investigation was ${last}, not ${wanted}`);
  const figures = results.map(({ latenciesMs, ...rest }) => ({
    ...rest,
    p99Ms: latenciesMs.sort()[Math.floor(latenciesMs.length * 0.99)],
  }));
  process.stdout.write(JSON.stringify(figures), () => process.exit());
}

main();

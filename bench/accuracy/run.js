// The accuracy scoreboard. README.md has the method.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { root } = require('../../test/support/pack');
const { inParallel, runBenchmark } = require('../harness');
const { prepareProjects, prepareWorkload } = require('./prepare');
const { runWorkload } = require('./runner');
const { checkLabel, scoreForecast, scoreRun } = require('./score');
const { summarise, summariseAll } = require('./tables');
const { DEFAULT_SETS, SETS, loadSet } = require('./workloads');

const USAGE = `Usage: npm run bench:accuracy -- [options]

  --labels        check each label with forced GCs and no guardian
  --forecast      run steady leaks until they die, and score the time-left forecast
  --only A,B      only the workloads named A or B, or else whose names contain that
  --kind KIND     only the workloads labelled leak, or healthy
  --set A,B       the sets to run, or all (${DEFAULT_SETS.join(',')})
                  The sets are ${SETS.join(', ')}.
  --node PATH     the Node binary that runs the workloads, but for those that need a later one
  --interval MS   the guardian's interval, which the traffic follows (250, or 600 for --forecast)
  --jobs N        workloads at a time (10)`;

function readOptions() {
  const text = (fallback) => ({ type: 'string', ...(fallback && { default: fallback }) });
  const flag = { type: 'boolean' };
  const { values } = parseArgs({
    options: {
      labels: flag,
      forecast: flag,
      help: flag,
      only: text(),
      kind: text(),
      set: text(DEFAULT_SETS.join(',')),
      node: text(process.execPath),
      interval: text(),
      jobs: text('10'),
    },
  });
  // Forecasts need heavy traffic to stay steady, which two cores cannot serve at a faster clock.
  values.interval ??= values.forecast ? '600' : '250';
  const atLeast = (name, least) => {
    const value = Number(values[name]);
    if (!Number.isInteger(value) || value < least)
      throw new Error(`--${name} must be a whole number, at least ${least}`);
    return value;
  };
  if (values.labels && values.forecast) throw new Error('--labels and --forecast are separate runs');
  if (![undefined, 'leak', 'healthy'].includes(values.kind)) throw new Error('--kind takes leak or healthy');
  const sets = values.set === 'all' ? SETS : [...new Set(values.set.split(','))];
  const unknown = sets.find((set) => !SETS.includes(set));
  if (unknown !== undefined)
    throw new Error(`"${unknown}" is not a set. --set takes "all", or any of ${SETS.join(', ')}`);
  const mode = values.labels ? 'labels' : values.forecast ? 'forecast' : 'score';
  // Workloads start in other folders, where a relative path would point elsewhere.
  const node = values.node.includes(path.sep) ? path.resolve(values.node) : values.node;
  return { ...values, sets, mode, node, intervalMs: atLeast('interval', 50), jobs: atLeast('jobs', 1) };
}

function selectWorkloads({ sets, only, kind, mode }) {
  const candidates = sets
    .flatMap(loadSet)
    .filter((one) => (mode !== 'forecast' || one.forecastHeapMb) && (!kind || one.label === kind));
  const parts = only?.split(',') ?? [''];
  const unmatched = parts.find((part) => !candidates.some(({ name }) => name.includes(part)));
  if (unmatched !== undefined)
    throw new Error(`No workload to run${unmatched && ` has "${unmatched}" in its name`}`);
  const isWholeName = (part) => candidates.some(({ name }) => name === part);
  return candidates.filter(({ name }) =>
    parts.some((part) => (isWholeName(part) ? name === part : name.includes(part))),
  );
}

function score(workload, run, { mode, intervalMs }) {
  if (run.fault) return { fault: run.fault };
  if (mode === 'forecast') return scoreForecast(run, intervalMs);
  return mode === 'labels' ? checkLabel(workload, run) : scoreRun(workload, run);
}

async function runAll(workloads, options, projects) {
  // Builds are done one at a time, and before any run, so that they starve none.
  const prepared = new Map();
  for (const workload of workloads) prepared.set(workload, await prepareWorkload(workload, options));
  // The longest go first, so that none is left to run alone at the end.
  const queue = workloads.toSorted((a, b) => b.intervals - a.intervals);
  const results = new Map();
  await inParallel(queue, options.jobs, async (workload) => {
    const setUp = { ...options, ...prepared.get(workload), project: projects[workload.set] };
    const run = setUp.fault ? setUp : await runWorkload(workload, setUp);
    results.set(workload, { workload, ...score(workload, run, options) });
    console.error(
      `${results.size} of ${workloads.length}: ${workload.name}${run.fault ? ' (not scored)' : ''}`,
    );
  });
  return workloads.map((workload) => results.get(workload));
}

async function main() {
  const options = readOptions();
  if (options.help) return console.log(USAGE);
  const workloads = selectWorkloads(options);
  const version = execFileSync(options.node, ['--version'], { encoding: 'utf8' }).trim();
  const sets = [...new Set(workloads.map(({ set }) => set))];
  const stamp = new Date().toISOString().replace(/[:.]/g, '-');
  const outputDir = path.join(root, '.cache/accuracy', `${stamp}-${options.mode}`);
  const projectDir = path.join(outputDir, 'project');
  console.error(`Running ${workloads.length} workloads. Readings go to ${path.relative(root, outputDir)}`);
  const projects = prepareProjects(projectDir, sets, { withGuardian: options.mode !== 'labels' });
  const results = await runAll(workloads, { ...options, version, outputDir }, projects);
  fs.rmSync(projectDir, { recursive: true });

  const print = (title, text) => {
    const section = `## ${title}: Node ${version}, ${options.intervalMs} ms intervals\n\n${text}\n`;
    console.log(section);
    fs.appendFileSync(path.join(outputDir, 'results.md'), `${section}\n`);
  };
  for (const set of sets) {
    const ofSet = results.filter(({ workload }) => workload.set === set);
    print(`The ${set} set`, summarise(options.mode, ofSet));
  }
  const { text, holds } = summariseAll(options.mode, results);
  print(`The targets, over ${sets.join(', ')}`, text);
  if (!holds) process.exitCode = 1;
}

runBenchmark(main);

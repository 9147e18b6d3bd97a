// The accuracy scoreboard. README.md has the method.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { root } = require('../../test/support/pack');
const { inParallel, runBenchmark } = require('../harness');
const { prepareProjects, runWorkload } = require('./runner');
const { checkLabel, scoreForecast, scoreRun } = require('./score');
const { summarise } = require('./tables');
const { SETS, loadSet } = require('./workloads');

const USAGE = `Usage: npm run bench:accuracy -- [options]

  --labels        check each label with forced GCs and no guardian
  --forecast      run steady leaks until they die, and score the time-left forecast
  --only A,B      only the workloads whose names contain A or B
  --set NAME      only ${SETS.join(' or ')}
  --node PATH     the Node binary that runs the workloads
  --interval MS   the guardian's interval, which the traffic follows (250)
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
      set: text(),
      node: text(process.execPath),
      interval: text('250'),
      jobs: text('10'),
    },
  });
  const atLeast = (name, least) => {
    const value = Number(values[name]);
    if (!Number.isInteger(value) || value < least)
      throw new Error(`--${name} must be a whole number, at least ${least}`);
    return value;
  };
  if (values.labels && values.forecast) throw new Error('--labels and --forecast are separate runs');
  if (values.set && !SETS.includes(values.set)) throw new Error(`--set must be ${SETS.join(' or ')}`);
  const mode = values.labels ? 'labels' : values.forecast ? 'forecast' : 'score';
  // Workloads start in other folders, where a relative path would point elsewhere.
  const node = values.node.includes(path.sep) ? path.resolve(values.node) : values.node;
  return { ...values, mode, node, intervalMs: atLeast('interval', 50), jobs: atLeast('jobs', 1) };
}

function selectWorkloads({ set, only, mode }) {
  const candidates = (set ? [set] : SETS)
    .flatMap(loadSet)
    .filter((one) => mode !== 'forecast' || one.forecastHeapMb);
  const parts = only?.split(',') ?? [''];
  const unmatched = parts.find((part) => !candidates.some(({ name }) => name.includes(part)));
  if (unmatched !== undefined)
    throw new Error(`No workload to run${unmatched && ` has "${unmatched}" in its name`}`);
  return candidates.filter(({ name }) => parts.some((part) => name.includes(part)));
}

function score(workload, run, { mode, intervalMs }) {
  if (run.fault) return { fault: run.fault };
  if (mode === 'forecast') return scoreForecast(run, intervalMs);
  return mode === 'labels' ? checkLabel(workload, run) : scoreRun(workload, run);
}

async function runAll(workloads, options, projects) {
  // The longest go first, so that none is left to run alone at the end.
  const queue = workloads.toSorted((a, b) => b.intervals - a.intervals);
  const results = new Map();
  await inParallel(queue, options.jobs, async (workload) => {
    const run = await runWorkload(workload, { ...options, project: projects[workload.set] });
    results.set(workload, { workload, ...score(workload, run, options) });
    console.error(`${results.size} of ${workloads.length}: ${workload.name}`);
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
  const projects = prepareProjects(projectDir, sets);
  const results = await runAll(workloads, { ...options, outputDir }, projects);
  fs.rmSync(projectDir, { recursive: true });

  for (const set of sets) {
    const { text, holds } = summarise(
      options.mode,
      results.filter(({ workload }) => workload.set === set),
    );
    const section = `## The ${set} set: Node ${version}, ${options.intervalMs} ms intervals\n\n${text}\n`;
    console.log(section);
    fs.appendFileSync(path.join(outputDir, 'results.md'), `${section}\n`);
    if (!holds) process.exitCode = 1;
  }
}

runBenchmark(main);

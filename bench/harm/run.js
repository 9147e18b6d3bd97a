// Whether the guardian harms a process or exports its data, on heaps that a seeded generator composes.
// Usage: npm run bench:harm -- [--heaps 200] [--from 1] [--seeds 3,17] [--nodes 20,22,24,26] [--at-once 5]
//                              [--package FOLDER] [--no-repeat] [--keep]
// --nodes takes major versions, which are installed from npm, or the paths of binaries.
// --package tries another build. --keep leaves each run's folder, with its source and its log.
require('tsx/cjs');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { NODE_VERSIONS, nodeBinary } = require('../../test/package/install.ts');
const pack = require('../../test/support/pack');
const { inParallel, runBenchmark } = require('../harness');
const { generateHeap } = require('./generate');
const { excessesOf, faultsOf, measure } = require('./judge');
const { runTrial, runWithout } = require('./trial');

/** A guardian that skipped everything would do no harm. It must name the leak in this share of the heaps, however full. */
const MIN_NAMED_SHARE = 0.8;

const shouldBeNamed = ({ diedWithout }) => !diedWithout;
const unnamedOf = (results) => results.filter((one) => shouldBeNamed(one) && !one.named);
const areEnoughNamed = (results) =>
  unnamedOf(results).length <= (1 - MIN_NAMED_SHARE) * results.filter(shouldBeNamed).length;

/**
 * V8 ends some nearly full heaps by chance, or as soon as they have a few more megabytes and have used HTTP. So a death
 * counts only if the application survives each of these runs too.
 */
const RUNS_AFTER_A_DEATH = ['stand-in', 'stand-in', 'stand-in', 'control', 'control'];

const KINDS = ['death', 'canary', 'trap', 'error', 'pause', 'unreported pause', 'memory', 'unproven'];

function readOptions() {
  const text = (fallback) => ({ type: 'string', default: fallback });
  const { values } = parseArgs({
    options: {
      heaps: text('200'),
      from: text('1'),
      seeds: text(''),
      nodes: text(Object.keys(NODE_VERSIONS).join()),
      'at-once': text('5'),
      package: text(''),
      'no-repeat': { type: 'boolean' },
      keep: { type: 'boolean' },
    },
  });
  const numbers = (name) =>
    values[name].split(',').map((item) => {
      if (!/^[1-9]\d*$/.test(item)) throw new Error(`--${name} takes whole numbers from 1, not "${item}"`);
      return Number(item);
    });
  const seeds = values.seeds
    ? numbers('seeds')
    : Array.from({ length: numbers('heaps')[0] }, (_, index) => numbers('from')[0] + index);
  return { ...values, seeds, nodes: values.nodes.split(','), atOnce: numbers('at-once')[0] };
}

async function findNode(name) {
  if (NODE_VERSIONS[name]) return { major: Number(name), node: await nodeBinary(NODE_VERSIONS[name]) };
  if (!fs.existsSync(name))
    throw new Error(
      `--nodes takes ${Object.keys(NODE_VERSIONS).join(', ')} or a binary's path, not "${name}"`,
    );
  const node = path.resolve(name);
  return { major: parseInt(execFileSync(node, ['-p', 'process.versions.node']), 10), node };
}

/** Installs the build in `folder`, or else this checkout, and returns the project that has it. */
function installPackage(folder) {
  if (!folder) {
    pack();
    return pack.projectDir;
  }
  const project = path.join(pack.root, '.cache/harm-project');
  fs.rmSync(project, { recursive: true, force: true });
  for (const name of ['package.json', 'dist'])
    fs.cpSync(path.join(folder, name), path.join(project, 'node_modules/otel-heap-guardian', name), {
      recursive: true,
    });
  fs.writeFileSync(path.join(project, 'package.json'), '{ "name": "app", "private": true }\n');
  return project;
}

async function judgeHeap(heap, where, keep) {
  const trial = await runTrial(heap, where);
  const runs = [trial.guarded, trial.control];
  let lastMode = 'control';
  for (const mode of RUNS_AFTER_A_DEATH) {
    if (!trial.guarded.death || trial.control.death) break;
    runs.push((trial.control = await runWithout(heap, (lastMode = mode), where)));
  }
  if (!keep) for (const { dir } of runs) fs.rmSync(dir, { recursive: true });
  return {
    ...measure(trial),
    faults: faultsOf(trial),
    excesses: excessesOf(trial),
    named: trial.named,
    searchedOnDemand: trial.searchedOnDemand,
    skipped: trial.skipped,
    diedWithout: trial.control.death && lastMode,
    dir: trial.guarded.dir,
  };
}

function printHeap({ heap, major, faults, excesses, named, skipped, diedWithout, dir }, keep) {
  const outcome = diedWithout ? `the ${diedWithout} died` : named ? 'named' : 'not named';
  console.error(`seed ${heap.seed}, Node ${major}: ${heap.description}: ${outcome}`);
  for (const { kind, detail } of [...faults, ...excesses])
    console.error(`    ${kind.toUpperCase()}: ${detail}`);
  if (keep) console.error([dir, ...skipped].map((line) => `    ${line}`).join('\n'));
}

function printTable(results, majors) {
  const count = (accept) => (rows) => rows.filter(accept).length;
  const most = (read, unit) => (rows) => `${Math.round(Math.max(0, ...rows.map(read)))} ${unit}`;
  const columns = {
    Heaps: (rows) => rows.length,
    'Control died': count(({ diedWithout }) => diedWithout === 'control'),
    'Stand-in died': count(({ diedWithout }) => diedWithout === 'stand-in'),
    'Searched before an alert': count(({ searchedOnDemand }) => searchedOnDemand),
    'Leak named': count(({ named }) => named),
    'Steps skipped': count(({ skipped }) => skipped.length > 0),
    'Longest pause before an alert': most(({ beforeAlert }) => beforeAlert.ms, 'ms'),
    'After one': most(({ afterAlert }) => afterAlert.ms, 'ms'),
    'In its own code': most(({ ownCode }) => ownCode.ms, 'ms'),
    'Most extra RSS': most(({ extraRssBytes }) => extraRssBytes / 1e6, 'MB'),
  };
  const header = ['Node', ...Object.keys(columns)];
  const rows = majors.map((major) => [
    major,
    ...Object.values(columns).map((cell) => cell(results.filter((one) => one.major === major))),
  ]);
  console.log(
    `${[header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`,
  );
}

function printVerdicts(results) {
  const verdict = (target, miss) => {
    console.log(`- ${target}: ${miss ? `MISSED (${miss})` : 'holds'}`);
    if (miss) process.exitCode = 1;
  };
  const seedsOf = (rows) =>
    rows.length > 0 &&
    `seeds ${rows
      .map(({ heap }) => heap.seed)
      .sort((a, b) => a - b)
      .join()}`;
  for (const wanted of KINDS) {
    const failed = results.filter(({ faults, excesses }) =>
      [...faults, ...excesses].some(({ kind }) => kind === wanted),
    );
    verdict(`No fault of the kind "${wanted}"`, seedsOf(failed));
  }
  const living = results.filter(shouldBeNamed);
  const unnamed = unnamedOf(results);
  verdict(
    `The leak is named in ${100 * MIN_NAMED_SHARE}% of the heaps (${living.length - unnamed.length} of ${living.length})`,
    !areEnoughNamed(results) && seedsOf(unnamed),
  );
  verdict(
    'Some searches ran before any alert',
    living.length > 0 && !living.some((one) => one.searchedOnDemand) && 'none did',
  );
  const crowded = seedsOf(results.filter(({ repeated, excesses }) => repeated && excesses.length === 0));
  if (crowded) console.log(`\nOver a limit beside other runs, but not when repeated alone: ${crowded}.`);
}

async function main() {
  const options = readOptions();
  const { seeds, keep } = options;
  const project = installPackage(options.package);
  const nodes = [];
  for (const name of options.nodes) nodes.push(await findNode(name));
  const results = [];
  await inParallel(seeds, options.atOnce, async (seed) => {
    const [heap, { major, node }] = [generateHeap(seed), nodes[seed % nodes.length]];
    const where = { node, project };
    results.push({ heap, major, where, ...(await judgeHeap(heap, where, keep)) });
    printHeap(results.at(-1), keep);
  });
  // On a crowded machine V8's helper threads get no core, and the main thread does their work.
  for (const result of options['no-repeat'] ? [] : results.filter(({ excesses }) => excesses.length > 0)) {
    const again = await judgeHeap(result.heap, result.where, keep);
    console.error('Repeated alone:');
    printHeap({ ...result, ...again }, keep);
    Object.assign(result, again, { faults: [...result.faults, ...again.faults], repeated: true });
  }
  // A search that gets a sixth of a core may not finish in the time that a trial allows.
  await inParallel(options['no-repeat'] ? [] : unnamedOf(results), 2, async (result) => {
    if (areEnoughNamed(results)) return;
    const again = await judgeHeap(result.heap, result.where, keep);
    console.error('Repeated on a core of its own:');
    printHeap({ ...result, ...again }, keep);
    Object.assign(result, { named: again.named, faults: [...result.faults, ...again.faults] });
  });
  printTable(results, [...new Set(results.map(({ major }) => major))].sort());
  printVerdicts(results);
}

runBenchmark(main);

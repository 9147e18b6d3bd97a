// Finds the workloads, and reads what each says of itself without running it.
const fs = require('node:fs');
const path = require('node:path');
const { findExpectationProblem } = require('./suspect');
const { SHAPES } = require('./traffic');

const SETS = ['tuning', 'holdout', 'holdout-2'];
const SCRIPT = /\.[cm]?js$/;
// A leak has had its 90 intervals well before the end; a healthy service gets twice as long to slip.
const DEFAULT_INTERVALS = { leak: 200, healthy: 400 };
const FIELDS = [
  'label',
  'about',
  'package',
  'report',
  'traffic',
  'expect',
  'startsAt',
  'intervals',
  'forecastHeapMb',
];

function findProblem(spec) {
  const unknown = Object.keys(spec).find((field) => !FIELDS.includes(field));
  if (unknown) return `"${unknown}" is not one of ${FIELDS.join(', ')}`;
  if (!Object.hasOwn(DEFAULT_INTERVALS, spec.label)) return '"label" must be "leak" or "healthy"';
  if (spec.package && !spec.report) return 'a leak in a package must cite its "report"';
  if (!Array.isArray(spec.traffic)) return '"traffic" must be an array';
  for (const { send, perInterval, shape = 'steady' } of spec.traffic) {
    if (!/^(stdin$|[A-Z]+ \/)/.test(send)) return '"send" must be "stdin" or such as "GET /path"';
    if (!(perInterval > 0 && perInterval <= 500)) return '"perInterval" must be above 0 and at most 500';
    if (!Object.hasOwn(SHAPES, shape)) return `"shape" must be one of ${Object.keys(SHAPES).join(', ')}`;
  }
  if (spec.label === 'leak') return findExpectationProblem(spec.expect ?? {});
}

function parseHeader(source, file) {
  try {
    const header = /^\/\* workload\s([^]*?)\*\//.exec(source);
    if (!header) throw new Error('it must start with a /* workload { ... } */ comment');
    const spec = JSON.parse(header[1]);
    const problem = findProblem(spec);
    if (problem) throw new Error(problem);
    const expect = { alerts: ['leak:heap'], ...spec.expect };
    return { startsAt: 0, intervals: DEFAULT_INTERVALS[spec.label], ...spec, expect };
  } catch (error) {
    throw new Error(`${file}: ${error.message}`, { cause: error });
  }
}

/** A workload is one script, or a folder whose entry is app.js, app.cjs or app.mjs. */
function readWorkload(folder, entry) {
  const location = path.join(folder, entry.name);
  const main = entry.isDirectory()
    ? (fs.readdirSync(location).find((name) => name.replace(SCRIPT, '') === 'app') ?? 'app.js')
    : entry.name;
  const file = entry.isDirectory() ? path.join(location, main) : location;
  const source = fs.readFileSync(file, 'utf8');
  const copy = entry.isDirectory() ? { from: location } : { files: { [main]: source } };
  const spec = parseHeader(source, file);
  const places = entry.isDirectory() ? fs.readdirSync(location, { recursive: true }) : [main];
  if (spec.package) places.push(spec.package.replace(/@[^@/]+$/, ''));
  if (spec.expect.package) places.push(spec.expect.package);
  return {
    ...spec,
    places: places.map((place) => (SCRIPT.test(place) ? path.basename(place) : place)),
    name: entry.name.replace(SCRIPT, ''),
    app: { main, ...copy },
  };
}

function loadSet(set) {
  const folder = path.join(__dirname, set);
  if (!fs.existsSync(folder)) return [];
  return fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => (entry.isDirectory() ? entry.name !== 'node_modules' : SCRIPT.test(entry.name)))
    .map((entry) => ({ ...readWorkload(folder, entry), set }));
}

module.exports = { SETS, loadSet, parseHeader };

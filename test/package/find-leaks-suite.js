// Writes a suite that uses `findLeaks`, for one test runner. Each subject is a module of its own, which exports `run`.

/** By name: the module, and the holder that must be named. */
const LEAKY = {
  map: [
    `const sessions = new Map();\nconst run = () => sessions.set(sessions.size, { cart: [] });`,
    'sessions',
  ],
  listeners: [
    `const bus = new (builtin('events'))().setMaxListeners(0);\nconst run = () => { bus.on('tick', () => {}); };`,
    'bus._events.tick',
  ],
  instance: [
    `class Audit { #rows = []; add(row) { this.#rows.push(row); } }\nconst audit = new Audit();\nconst run = async () => { await null; audit.add({ at: 1 }); };`,
    'audit.#rows',
  ],
  buffers: [`const frames = [];\nconst run = () => frames.push(Buffer.alloc(1_000_000));`, 'frames'],
  global: [`globalThis.seen = [];\nconst run = () => globalThis.seen.push({});`, 'globalThis.seen'],
  descriptors: [
    `const run = async () => { await new Promise((resolve) => realSetTimeout(resolve, 3)); builtin('fs').openSync('package.json'); };`,
    'unexplained:descriptors',
  ],
  slow: [
    `const jobs = new Set();\nconst run = async () => { for (let i = 0; i < 20; i++) await builtin('fs').promises.stat('.'); jobs.add({}); };`,
    'jobs',
  ],
};

const HEALTHY = {
  garbage: `const run = () => JSON.parse(JSON.stringify(Array.from({ length: 200 }, (_, id) => ({ id }))));`,
  cache: `const cache = new Map(); let id = 0;
    const run = () => { cache.set(id++, { id }); if (cache.size > 5000) cache.delete(cache.keys().next().value); };`,
  slowCache: `const cache = new Map(); let id = 0;
    const run = async () => { await new Promise((resolve) => realSetTimeout(resolve, 1)); cache.set(id++, {}); cache.delete(id - 150); };`,
  memo: `const memo = {}; const run = () => { memo['k' + Math.floor(Math.random() * 20000)] ??= {}; };`,
  batch: `let batch = []; const run = () => { if (batch.push({}) >= 10000) batch = []; };`,
  weak: `const notes = new WeakMap(); const run = () => notes.set({}, [1, 2, 3]);`,
  promises: `const run = () => Promise.all([1, 2, 3].map(async (n) => n));`,
  files: `const run = () => builtin('fs').promises.readFile('package.json');`,
  expiring: `const recent = new Map(); let id = 0;
    const run = () => { const key = id++; recent.set(key, {}); realSetTimeout(() => recent.delete(key), 300).unref(); };`,
  http: `const server = builtin('http').createServer((_, response) => response.end('ok')).listen(0, '127.0.0.1').unref();
    const run = async () => server.listening && (await fetch('http://127.0.0.1:' + server.address().port)).text();`,
};

const RUNNERS = {
  jest: { esm: false, head: '', fake: 'jest.useFakeTimers()', real: 'jest.useRealTimers()', mock: 'jest.fn' },
  vitest: {
    esm: true,
    head: '',
    fake: 'vi.useFakeTimers()',
    real: 'vi.useRealTimers()',
    mock: 'vi.fn',
  },
  node: {
    esm: true,
    head: `import { test, mock } from 'node:test';`,
    fake: 'mock.timers.enable()',
    real: 'mock.timers.reset()',
    mock: 'mock.fn',
  },
};

/**
 * The files of a suite. Each of its tests appends `[name, holders]` to results.jsonl. A case is `leaky-NAME`,
 * `healthy-NAME`, `mock` or `inline`, and runs under fake timers if `+fake` follows.
 */
function suiteFiles(runner, cases) {
  const { esm, head, fake, real, mock } = RUNNERS[runner];
  const load = (names, from) =>
    esm
      ? `import { ${names.replace(':', ' as')} } from '${from}';`
      : `const { ${names} } = require('${from}');`;
  const helpers = `const builtin = process.getBuiltinModule, realSetTimeout = setTimeout;`;
  const files = { 'package.json': JSON.stringify({ type: esm ? 'module' : 'commonjs' }) };
  const [imports, tests] = [[], []];
  cases.forEach((name, index) => {
    const [subject, faked] = name.split('+');
    const [health, kind] = subject.split('-');
    const source = health === 'leaky' ? LEAKY[kind][0] : HEALTHY[kind];
    if (source) {
      const file = `src/${subject}-${index}.js`;
      files[file] = `${helpers} ${source}\n${esm ? 'export { run };' : 'exports.run = run;'}\n`;
      imports.push(load(`run: run${index}`, `./${file}`));
    }
    const call = { mock: `send({ id: 1 })`, inline: `kept.push({})` }[subject] ?? `run${index}()`;
    tests.push(`test('${name}', async () => {
      const send = ${mock}(), kept = [];
      ${faked ? fake : ''};
      const suspects = await findLeaks(() => ${call}).finally(() => { ${real} });
      appendFileSync('results.jsonl', JSON.stringify(['${name}', suspects.map(({ holder, id }) => holder ?? id)]) + '\\n');
    });`);
  });
  const common = [head, load('findLeaks', 'otel-heap-guardian/testing'), load('appendFileSync', 'node:fs')];
  return { ...files, 'leaks.test.js': [...common, ...imports, ...tests].join('\n') };
}

module.exports = { LEAKY, suiteFiles };

// Each application grows only when it is told to, so every census is of a process at rest.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, mkdtempSync, openSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { CensusTaker } from '../../../src/census/census';
import { Examination } from '../../../src/explain/examination';
import { rankHolders } from '../../../src/explain/suspects';
import { liveProcess, readerOfDescriptor } from '../../../src/heap/memory/live-process';
import { NodeProcess } from '../../../src/heap/process';
import { describeContents } from '../../../src/model/explanation';
import { sum } from '../../../src/model/statistics';

const CALLS = 200;
const DRIVER = `
function text(length) { return require('node:crypto').randomBytes(length / 2).toString('hex'); }
let serial = 0;
process.stdin.on('data', () => { for (let n = 0; n < ${CALLS}; n++) work(serial++); setImmediate(() => { gc(); console.log('done'); }); });`;
const taker = new CensusTaker();

/** `app` defines `work`. */
async function explain(app: string, files = {}) {
  const cwd = realpathSync(mkdtempSync(join(tmpdir(), 'explain-')));
  for (const [name, text] of Object.entries<string>({ ...files, 'app.js': app + DRIVER })) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  const child = spawn(process.execPath, ['--expose-gc', 'app.js'], {
    cwd,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exit = once(child, 'exit');
  const descriptor = openSync(`/proc/${child.pid}/mem`, 'r');
  try {
    const target = { root: '', cwd, startedAtMs: Date.now() + 1000 };
    const examination = new Examination(taker, { target, sourceMapDirs: [] });
    let node, findings;
    for (let round = 1; round <= 4; round++) {
      child.stdin.write('\n');
      await Promise.race([once(child.stdout, 'data'), exit]);
      expect(child.exitCode).toBeNull();
      node ??= new NodeProcess(liveProcess(child.pid, readerOfDescriptor(descriptor)));
      findings = await examination.census(node.threads()[0].heap(), () => 1000 * round, {
        withLargest: round === 4,
      });
    }
    const suspects = rankHolders(findings, { severity: 'warning' });
    return { findings, suspects, suspect: suspects[0] };
  } finally {
    child.kill('SIGKILL');
    closeSync(descriptor);
    rmSync(cwd, { recursive: true });
  }
}

const library = (source: string, version = '1.2.3', others = {}) => ({
  'node_modules/lib/package.json': JSON.stringify({ name: 'lib', version }),
  'node_modules/lib/index.js': source,
  ...others,
});

const describeOnLinux = process.platform === 'linux' ? describe : describe.skip;

describeOnLinux('the explanation of a leak', () => {
  test('has the way to an entry, its class, its heavy field, and the lines that add and remove', async () => {
    const { suspect } =
      await explain(`class RequestContext { constructor(id) { this.id = id; this.scratch = Buffer.alloc(64000); } }
      const open = new Map();
      function work(id) { open.set('r' + id, new RequestContext(id));
        if (id < 0) open.delete('r' + id); }`);
    expect(suspect.trace[0].name).toMatch(/^\(.+\)$/);
    expect(suspect.trace.slice(-2)).toEqual([
      { name: 'open', type: 'Map', file: 'app.js', line: 2, grows: true },
      { name: '[*]', type: 'RequestContext', file: 'app.js', line: 1 },
    ]);
    expect(describeContents(suspect)).toMatch(/^RequestContext, about 64 kB each, (99|100)% in scratch/);
    expect(suspect.owner).toEqual({ kind: 'application' });
    expect(suspect.nextStep).toContain('added at app.js:3 and removed at app.js:4');
  });

  test('says where the functions are defined, and what they capture', async () => {
    const { suspect } = await explain(`const hooks = [];
      function work() { const body = text(4000);
        hooks.push(function onDone() { return body; }); }`);
    expect(suspect.contents).toMatchObject({
      type: 'function',
      function: { function: 'onDone', file: 'app.js', line: 3 },
      heaviest: [{ path: 'body' }],
    });
    expect(suspect.nextStep).toContain('no line was found there that removes one');
  });

  test('gives the size of the parents of substrings', async () => {
    const { suspect } = await explain(
      `const titles = []; const work = () => titles.push({ title: text(20000).slice(5, 50) });`,
    );
    expect(suspect.contents).toMatchObject({ type: '{ title, … }', heaviest: [{ path: 'title' }] });
    expect(suspect.contents.parentBytes).toBeCloseTo(20_000, -2);
    expect(suspect.nextStep).toContain('substrings');
  });

  test('says what keeps the keys of a WeakMap', async () => {
    const { findings } = await explain(`class Job {} const details = new WeakMap(), jobs = [];
      function work() { const job = new Job(); jobs.push(job); details.set(job, text(2000)); }`);
    const weak = findings.holders.find(({ holder }) => holder.path === 'details');
    expect(weak.contents.keysKeptBy).toBe('jobs[*] (app.js:1)');
  });

  test('does not charge a WeakMap whose keys were always there to a list that grows beside it', async () => {
    const { suspect } =
      await explain(`class User {} const users = Array.from({ length: 5000 }, () => new User());
      const profiles = new WeakMap(), log = [];
      function work(id) { profiles.set(users[id], text(8000)); log.push(text(200)); }`);
    expect(suspect).toMatchObject({
      holder: { path: 'profiles' },
      contents: { keysKeptBy: 'users[*] (app.js:1)' },
    });
  });

  test('does not take V8’s handles to its data about code for open handles', async () => {
    const { findings } = await explain(`const session = new (require('node:inspector').Session)();
      session.connect(); session.post('Profiler.enable'); session.post('Profiler.startPreciseCoverage', { detailed: true });
      function work(id) { require('node:vm').runInThisContext('(() => ' + id + ')()'); }`);
    expect(findings.codeBytesPerSecond).toBeGreaterThan(0);
    expect(findings.holders.filter(({ unit }) => unit === 'handles')).toEqual([]);
  });

  test('blames whoever keeps the one key under which a package’s WeakMap grows', async () => {
    const { suspect } = await explain(
      `const { track } = require('lib'); const other = { a: 1 }; const defaults = { rtl: false };
      track(other, 'once'); const work = () => other && track(defaults, text(2000));`,
      library(`const byTarget = new WeakMap();
        exports.track = (target, effect) => byTarget.set(target, byTarget.get(target) ?? new Set()).get(target).add(effect);`),
    );
    expect(suspect.contents.keysKeptBy).toBe('defaults (app.js:1)');
    expect(suspect.nextStep).not.toContain('upgrade');
  });

  test('gives a package’s version, and an upgrade only if nothing of the application’s holds it', async () => {
    const files = library(`const seen = []; exports.note = (value) => seen.push(value);
      exports.Client = class Client { pending = []; send(value) { this.pending.push(value); } };`);
    const alone = (
      await explain(`const lib = require('lib'); const work = () => lib.note(text(2000));`, files)
    ).suspect;
    expect(alone.owner).toEqual({ kind: 'package', name: 'lib', version: '1.2.3' });
    expect(alone.nextStep).toContain('an upgrade of lib from 1.2.3 is the first thing to try');
    const held = await explain(
      `\nconst client = new (require('lib').Client)(); const work = () => client.send(text(2000));`,
      files,
    );
    expect(held.suspect.nextStep).toMatch(/^Start in app\.js:2\. /);
    expect(held.suspect.nextStep).not.toContain('upgrade');
  });

  test('leaves a package’s field in that package, although the application has one of that name', async () => {
    const { suspect } = await explain(
      `const lib = require('lib'); const fault = {}; fault.stack = 'none'; const work = () => lib.use(text(2000));`,
      library(
        `const self = { router: require('./router')() }; exports.use = (layer) => self.router.use(layer);`,
        '1.0.0',
        {
          'node_modules/lib/router.js': `module.exports = () => ({ stack: [], use(layer) { this.stack.push(layer); } });`,
        },
      ),
    );
    expect(suspect.holder).toMatchObject({ path: 'self.router.stack', package: 'lib' });
  });

  test.each([
    ['the package’s field', 'i18n.use(text(2000))', { path: 'i18n.__instances', package: 'lib', line: 2 }],
    ['the application’s field', '(i18n.seen ??= []).push(text(2000))', { path: 'i18n.seen', package: null }],
    ['a key that is data', "(byLevel[['wa', 'rn'].join('')] ??= []).push(text(2000))", { package: null }],
  ])('places %s of an object with no class', async (_, work, holder) => {
    const { suspect } = await explain(
      `const i18n = require('lib').create(), byLevel = {}; const work = () => ${work};`,
      library(`exports.warn = () => {}; exports.create = () => ({
        __instances: [], use(one) { this.__instances.push(one); } });`),
    );
    expect(suspect.holder).toMatchObject(holder);
  });

  test('does not blame alone a package that only another package imports', async () => {
    const { suspect } = await explain(
      `const framework = require('framework'); require('bystander'); const work = () => framework.run(text(2000));`,
      library(`const seen = []; exports.note = (value) => seen.push(value);`, '1.0.0', {
        'node_modules/framework/index.js': `exports.run = (value) => require('lib/index.js').note(value);`,
        'node_modules/bystander/index.js': `exports.folder = 'lib';`,
      }),
    );
    expect(suspect.nextStep).toContain(
      'an upgrade of lib from 1.0.0, or of the package that calls it (framework),',
    );
  });

  test('places an export in its own package, and not in one that was required beside it', async () => {
    const { suspect } = await explain(
      `const lib = require('lib'); require('other'); const work = () => lib.store.add(text(2000));`,
      library(`exports.store = { items: [], add(item) { this.items.push(item); } };`, '1.0.0', {
        'node_modules/other/index.js': 'exports.run = () => {};',
      }),
    );
    expect(suspect.holder).toMatchObject({ path: expect.stringContaining('store.items'), package: 'lib' });
  });

  test('has no word that is data, and is bounded', async () => {
    // The words are put together at run time, so that they stand in no source.
    const { findings, suspects } = await explain(
      `const word = (end) => ['can', 'ary', end].join('');
      const Named = { [word('Class')]: class { constructor() { this[word('Field')] = text(2000); } } }[word('Class')];
      const weak = new WeakMap(), keys = { [word('Keys')]: [] }, tenants = { [word('Tenant')]: { a: [], b: [], c: [] } };
      const lib = require('lib');
      let deep = {}; const top = deep; for (let n = 0; n < 15; n++) deep = deep[Symbol(word('Symbol'))] = new Named();
      deep.list = []; deep = null;
      function work(id) {
        const { a, b, c } = tenants[word('Tenant')], body = text(2000), key = new Named();
        a.push({ [word('Shape')]: text(2000), [word('Number')]: id });
        b.push({ [word('Function')]: () => body }[word('Function')]);
        keys[word('Keys')].push(key); weak.set(key, text(2000));
        let end = top; while (!end.list) end = end[Object.getOwnPropertySymbols(end)[0]];
        end.list.push(text(4000)); lib.note(text(500));
      }`,
      library(`const seen = []; exports.note = (value) => seen.push(value);`, 'canary version'),
    );
    const explained = findings.holders.filter(({ trace }) => trace);
    expect(explained).toHaveLength(5);
    expect(findings.holders.map(({ owner }) => owner)).toContainEqual({ kind: 'package', name: 'lib' });
    expect(JSON.stringify([findings, suspects])).not.toMatch(/canary/i);
    expect(Math.max(...explained.map(({ trace }) => trace.length))).toBe(12);
  });
});

describeOnLinux('the largest holders', () => {
  test.each([
    [
      'many collections',
      'tenants[*].events',
      `const tenants = Array.from({ length: 50 }, () => ({ events: [] })); const work = (id) => tenants[id % 50].events.push(text(8000));`,
    ],
    [
      'a list',
      'log',
      `const log = { next: null }; const work = () => (log.next = { next: log.next, line: text(8000) });`,
    ],
  ])('add up, and have the suspect when that is %s', async (_, path, app) => {
    const { findings, suspect } = await explain(app);
    const rows = findings.largestHolders;
    expect(suspect.holder.path).toBe(path);
    expect(rows[0].id).toBe(suspect.id);
    expect(rows[0].bytes).toBeGreaterThan(4 * CALLS * 7900);
    expect(sum(rows.map(({ bytes }) => bytes))).toBe(findings.heapBytes + findings.externalBytes);
    expect(rows.filter(({ kind }) => kind).map(({ kind, bytes }) => [kind, bytes > 0])).toEqual(
      expect.arrayContaining([
        ['code', true],
        ['rest', true],
      ]),
    );
  });
});

describeOnLinux('a function that the guardian wraps', () => {
  test('is still the callback of a leak, which is then not the guardian’s', async () => {
    const { suspect } = await explain(
      `const { wrap } = require('otel-heap-guardian');
      function work() { const rows = text(2000); setInterval(wrap(function poll() { return rows; }), 1e6); }`,
      {
        'node_modules/otel-heap-guardian/index.js':
          'exports.wrap = (inner) => function outer() { inner(); };',
      },
    );
    expect(suspect.holder).toMatchObject({ path: 'setInterval(poll)', file: 'app.js', package: null });
  });
});

import { join } from 'node:path';
import type { PathRoot, Step } from '../../../../src/investigate/count/reference-path';
import { Namer, waypointsOf } from '../../../../src/investigate/describe/naming';
import { readsBetterFromClass } from '../../../../src/investigate/describe/naming-rules';
import { Scripts } from '../../../../src/investigate/describe/scripts';
import { InspectorReader } from '../../../../src/investigate/inspect/inspector-reader';
import { Locator } from '../../../../src/investigate/locate/locator';
import { finish, project } from '../locate/support';

const property = (key: string | symbol): Step => ({ kind: 'property', key });
const inspector = new InspectorReader();
afterEach(() => inspector.release());

const STORE = `class Store {
  limit = 5;
  sessions = new Map();
}
module.exports = Store;
`;

/** Runs `app.js`, which exports a function that sees `variable`, and names the holder at the end of `keys`. */
function load(files: Record<string, string>, ...args: unknown[]) {
  const folder = project(files);
  const read = require(join(folder, 'app.js'))(...args);
  const scripts = new Scripts();
  scripts.modules = Object.keys(files).map((name) => ({
    file: join(folder, name),
    anchor: { name: 'exports', weight: 1, application: !name.includes('node_modules') },
  }));
  const namer = new Namer(inspector, scripts, new Locator([]));
  function name(variable: string, ...keys: (string | symbol)[]) {
    const position = inspector.closure(read).position!;
    const anchor: PathRoot = {
      name: variable,
      variable: { readers: [new WeakRef(read)], position, depth: 0 },
      weight: 1,
      application: true,
    };
    const trail = keys.reduce((objects, key) => [...objects, objects.at(-1)[key]], [read()]);
    const path = { anchor, steps: keys.map(property) };
    const found = finish(namer.name(path, waypointsOf(trail, path, new WeakMap())));
    return JSON.parse(JSON.stringify(found).replaceAll(`${folder}/`, ''));
  }
  return { name, namer, read };
}

test('a variable is named with the line of its declaration', () => {
  const { name } = load({
    'app.js': 'module.exports = () => {\n\n  const state = { jobs: [] };\n  return () => state;\n};',
  });
  expect(name('state', 'jobs')).toEqual({ path: 'state.jobs', file: 'app.js', line: 3, package: null });
});

test('a field belongs to the file and line of its class', () => {
  const app = "module.exports = () => { const store = new (require('./store'))(); return () => store; };";
  expect(load({ 'app.js': app, 'store.js': STORE }).name('store', 'sessions')).toEqual({
    path: 'store.sessions',
    file: 'store.js',
    line: 3,
    package: null,
    reachedFrom: 'app.js',
  });
});

test('a variable whose name says nothing gives way to the class', () => {
  const app = "module.exports = () => { const self = new (require('store'))(); return () => self; };";
  expect(
    load({ 'app.js': app, 'node_modules/store/index.js': STORE }).name('self', 'sessions'),
  ).toMatchObject({
    path: 'Store.sessions',
    package: 'store',
  });
});

test("what the application puts into a package's object is the application's", () => {
  const files = {
    'app.js':
      "module.exports = () => { const app = new (require('web'))();\napp.locals.visits = []; return () => app; };",
    'node_modules/web/index.js': 'module.exports = class App { locals = {}; };',
  };
  expect(load(files).name('app', 'locals', 'visits')).toEqual({
    path: 'app.locals.visits',
    file: 'app.js',
    line: 2,
    package: null,
  });
});

test.each(['oksana', 'first.surname', 'clinic.example', Symbol('oksana')])('the key %p is hidden', (key) => {
  const app = 'module.exports = (key) => { const byUser = { [key]: { events: [] } }; return () => byUser; };';
  expect(load({ 'app.js': app }, key).name('byUser', key, 'events').path).toBe('byUser[*].events');
});

test('a class, a function and a root that are named by data are hidden', () => {
  const app = `module.exports = (key) => {
    const named = { [key]: class { rows = []; } }[key], self = new named();
    return Object.assign(() => self, { callback: { [key]: () => self }[key], poll() {} });
  };`;
  const { name, namer, read } = load({ 'app.js': app }, 'oksana');
  expect(name('self', 'rows').path).toBe('self.rows');
  const callbacks = [read.callback, read.callback.bind(0), read.poll].map((one) => new WeakRef(one));
  expect(callbacks.map((ref) => finish(namer.functionName(ref)))).toEqual(['[*]', 'bound [*]', 'poll']);
  expect(finish(namer.frameOf(callbacks[0]))).toMatchObject({ function: '[*]', line: 3 });
  const anchor = { name: 'oksana', weight: 1, application: true };
  expect(finish(namer.name({ anchor, steps: [property('rows')] }, [])).path).toBe('[*].rows');
});

describe('a path starts at the class', () => {
  const own = { file: 'app.js', line: 1, package: null };
  const foreign = { ...own, package: 'web' };
  test.each<[boolean, string, object, object, string]>([
    [false, 'from a good variable', { name: 'store', location: own }, { location: own }, 'sessions'],
    [true, 'from a timer', { name: 'timer' }, { location: own, index: 1 }, 'job.rows'],
    [true, "from a package's container", { name: 'injector', location: foreign }, { location: own }, 'rows'],
    [true, 'on a long way', { name: 'app', location: own }, { location: own, index: 4 }, 'a.b.c.d.e'],
    [
      false,
      'on a long way into a package',
      { name: 'app', location: own },
      { location: foreign, index: 4 },
      'a.b.c.d.e',
    ],
    [
      true,
      'through a listener',
      { name: 'bus', location: own },
      { location: own, index: 2 },
      '_events.tick.rows',
    ],
    [true, 'from exports that are the instance', { name: '', location: own }, { location: own }, 'rows'],
    [false, 'from a named export', { name: '', location: own }, { location: own, index: 1 }, 'store.rows'],
  ])('%s %s', (expected, _, start, owner, path) => {
    const starts = [
      { index: 0, ...start },
      { name: 'Store', index: 0, ...owner },
    ] as [any, any];
    expect(readsBetterFromClass(...starts, path.split('.').map(property))).toBe(expected);
  });
});

describe('a global variable that a package sets through an alias', () => {
  const placeOf = (key: string | symbol, files: Record<string, string>) => {
    const { namer } = load({ 'app.js': 'module.exports = () => {};', ...files });
    const path = { anchor: { name: 'globalThis', weight: 1, application: false }, steps: [property(key)] };
    return finish(namer.name(path, [])).package;
  };

  test('belongs to that package', () => {
    expect(placeOf('plugins', { 'node_modules/tools/index.js': 'target.plugins = [];' })).toBe('tools');
    const pool = "scope[Symbol.for('pool')] = [];";
    expect(placeOf(Symbol.for('pool'), { 'node_modules/db/index.js': pool })).toBe('db');
  });

  test('belongs to none if two packages might have set it', () => {
    const files = {
      'node_modules/a/index.js': 'it.plugins = [];',
      'node_modules/b/index.js': 'e.plugins=[]',
    };
    expect(placeOf('plugins', files)).toBeNull();
  });
});

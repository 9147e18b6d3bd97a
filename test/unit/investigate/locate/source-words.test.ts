import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Locator } from '../../../../src/investigate/locate/locator';
import { SourceWords } from '../../../../src/investigate/locate/source-words';
import { finish, project, stepsOf } from './support';

function wordsOf(files: Record<string, string>): SourceWords {
  const [folder, words] = [project(files), new SourceWords()];
  words.loadedFiles = () => Object.keys(files).map((name) => join(folder, name));
  return words;
}

test.each([
  'const oksana = [];',
  'x={oksana:[]}',
  'state.oksana.push(1)',
  "bus.on('oksana', f)",
  "const users = ['a', 'oksana', 'b'];",
  '/* a note */ class A { static oksana }',
  'const url = "http://a"; f(oksana)',
  `${' '.repeat(65_533)}oksana = 1`,
])('a word is shown that stands in the code %#', (text) =>
  expect(finish(wordsOf({ 'app.js': text }).has('oksana'))).toBe(true),
);

test.each([
  ['part of a name', { 'app.js': 'const oksanas = [], myoksana = [], oksana_2 = [], éoksana = [];' }],
  ['a comment', { 'app.js': 'f(); // oksana\n/* oksana */\n/**\n * oksana: 1\n */' }],
  ['a sentence', { 'app.js': "f('hello oksana, bye'); g('oksana@example.com', '/home/oksana/')" }],
  ['a JSON file', { 'users.json': '{ "oksana": [] }' }],
  ['JSON in a bundle', { 'app.js': `e.exports=JSON.parse('{"oksana":[]}')` }],
  ["a package's list", { 'node_modules/names/a.js': "exports.names = ['olga', 'oksana', 'oleh'];" }],
])('a word is hidden that stands only in %s', (_, files) =>
  expect(finish(wordsOf(files).has('oksana'))).toBe(false),
);

test('a key with a dot must be a whole string', () => {
  const words = wordsOf({ 'app.js': "f(first.surname, 'orders.import')" });
  expect(['first.surname', 'orders.import'].map((word) => finish(words.has(word)))).toEqual([false, true]);
});

test("a package's names and Node's are shown", () => {
  const words = wordsOf({ 'node_modules/a/index.js': "const kQueue = Symbol('queue of jobs');" });
  for (const word of ['queue of jobs', '_pendingEncoding', 'kBuffer'])
    expect(finish(words.has(word))).toBe(true);
});

test('a large file is searched in steps, and once for each word', () => {
  const words = wordsOf({ 'app.js': 'const qzqz = 1;\n'.repeat(100_000) });
  expect(stepsOf(words.has('qzq')).steps).toBeGreaterThan(400);
  expect(stepsOf(words.has('qzq'))).toEqual({ steps: 1, result: false });
});

describe('a frame', () => {
  const text =
    'function handle() {}\nStore.prototype.add = function () {};\nx = { [user.first + user.surname]() {} };';
  const file = join(project({ 'app.js': text }), 'app.js');
  const frameAt = (script: string, line: number, column: number, name: string) =>
    finish(new Locator([]).frameAt(script, line, column, name));

  test.each([
    [0, 15, 'handle', 'handle'],
    [0, 15, 'bound handle', 'bound handle'],
    [0, 15, '', '(anonymous)'],
    [1, 31, 'Store.add', 'Store.add'],
    [2, 33, 'oksana', '[*]'],
    [2, 33, 'ann@example.com', '[*]'],
    [2, 33, 'get oksana', 'get [*]'],
  ])('at %i:%i called "%s" reads "%s"', (line, column, name, shown) =>
    expect(frameAt(file, line, column, name).function).toBe(shown),
  );

  test('has no query in its file', () =>
    expect(frameAt(`${pathToFileURL(file)}?user=oksana#oksana`, 0, 15, 'handle').file).toBe(file));

  test.each([
    'data:text/javascript,oksana',
    'oksana.js',
    '/no/such/oksana.js',
    'https://oksana.example/a.js',
  ])('in the script %s shows neither its name nor that of its function', (script) =>
    expect(frameAt(script, 2, 0, 'oksana')).toEqual({
      file: '(generated code)',
      line: 3,
      function: '[*]',
      package: null,
    }),
  );
});

test.each([
  ['tenants/oksana/page.js', 'tenants/[*]/page.js'],
  ['tenants/ann@example.com.js', 'tenants/[*].js'],
  ['orders.js', 'orders.js'],
])('the file %s, written while the process runs, reads %s', (name, shown) => {
  const app = "require('./orders'); require(`./tenants/${tenant}/page.js`);";
  const folder = project({ 'app.js': app, [name]: '' });
  jest.spyOn(process, 'cwd').mockReturnValue(folder);
  const locator = new Locator([], undefined, 0);
  locator.words.loadedFiles = () => [join(folder, 'app.js')];
  const { file } = finish(locator.locate(join(folder, name), 0, 0));
  jest.restoreAllMocks();
  expect(file).toBe(shown);
});

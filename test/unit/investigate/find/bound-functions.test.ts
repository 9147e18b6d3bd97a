import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { BoundFunctions } from '../../../../src/investigate/find/bound-functions';

const folder = mkdtempSync(join(tmpdir(), 'bound-functions-'));
afterAll(() => rmSync(folder, { recursive: true }));

function searched(path, text) {
  const file = join(folder, path);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
  const functions = new BoundFunctions();
  Array.from(functions.search([file]));
  return functions;
}

test('nothing is safe before the scripts have been searched', () => {
  expect(new BoundFunctions().isSafe('bound poll')).toBe(false);
});

test.each([
  'class Failure extends Error { get message() {} }',
  'class Failure extends Error { get name() {} }',
  "Object.defineProperty(error, 'stack', { configurable: true, get: read });",
  'Object.defineProperties(error, { message: { get() {} } });',
  'const list = { get splice() {} };',
  'const list = { splice() {}, get length() {} };',
  'const heir = Object.create(new Proxy({}, traps));',
  'const proxy = new Proxy({}, traps); Object.setPrototypeOf(heir, proxy);',
])('in the application, %s rules out every bound function', (text) => {
  const functions = searched('app.js', text);
  expect(functions.isSafe('bound poll')).toBe(false);
  expect(functions.skipped).toMatch(/not read/);
});

test.each([
  'class User { get name() {} }',
  'class Queue { get length() {} take() { this.items.splice(0); } }',
  'const lazy = new Proxy(Object.create(null), traps);',
  "class Failure extends Error { constructor() { super('failed'); } }",
])('%s rules out none', (text) => {
  const functions = searched('app.js', text);
  expect(functions.isSafe('bound poll')).toBe(true);
  expect(functions.skipped).toBeUndefined();
});

test('a hazard in a package rules out what that script binds', () => {
  const functions = searched(
    'node_modules/failures/index.js',
    'class Failure extends Error { get message() {} start() { this.retry.bind(this); (function () {}).bind(this); } }',
  );
  const names = ['bound retry', 'bound bound retry', 'bound ', 'bound poll'];
  expect(names.map((name) => functions.isSafe(name))).toEqual([false, false, false, true]);
});

test.each([8160, 65_520, 200_000])(
  'a hazard in a bundle rules out what is bound near it, at offset %d',
  (offset) => {
    const hazard = 'class F extends Error{get message(){}start(){this.retry.bind(this)}}';
    const functions = searched(
      'bundle.js',
      `${' '.repeat(offset)}${hazard}${' '.repeat(70_000)}poll.bind(a)`,
    );
    expect([functions.isSafe('bound retry'), functions.isSafe('bound poll')]).toEqual([false, true]);
  },
);

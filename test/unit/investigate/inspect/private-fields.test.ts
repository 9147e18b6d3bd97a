import { privateNamesIn } from '../../../../src/investigate/inspect/private-fields';

test('fields are told from accessors and methods, which naming would run', () => {
  const { instance, static: statics } = privateNamesIn(`class Ledger {
    #rows = []; #onDone = () => {}; static #all = new Map();
    get #total() { return this.#rows.length; }
    set #limit /* rows */ (value) {}
    #flush() { this.#onDone(); this.#limit = this.#total + Ledger.#all.size; this.#flush(); }
  }`);
  expect([instance, statics]).toEqual([['#rows', '#onDone'], ['#all']]);
});

test('a function has none, whatever its text says', () => {
  expect(privateNamesIn('function f() { return "this.#rows"; }').instance).toEqual([]);
});

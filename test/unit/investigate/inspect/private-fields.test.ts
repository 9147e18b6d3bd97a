import { privateFieldsOf } from '../../../../src/investigate/inspect/private-fields';
import { readers } from './support';

const ran: string[] = [];

class Account {
  #owner = 'ann';
  owner = () => this.#owner;
}

class Ledger extends Account {
  static #all = [1];
  #rows = [2];
  get #total() {
    return ran.push('getter');
  }
  #flush() {
    return ran.push('method');
  }
  use = () => [Ledger.#all, this.#rows, this.#total, this.#flush()];
}

beforeEach(() => void readers());

test('the fields of a class and of its parent are read, and no private accessor or method runs', () => {
  expect(Object.fromEntries(privateFieldsOf(new Ledger()))).toEqual({ '#owner': 'ann', '#rows': [2] });
  expect(Object.fromEntries(privateFieldsOf(Ledger))).toEqual({ '#all': [1] });
  expect(ran).toEqual([]);
});

test('an object that only shares the prototype has none, and a public key cannot pass for one', () => {
  const heir = Object.create(Ledger.prototype, { [Symbol('#rows')]: { get: () => ran.push('symbol') } });
  expect([privateFieldsOf(heir).size, ran]).toEqual([0, []]);
});

import { LRUCache } from 'lru-cache';
import OldLRUCache from 'lru-cache-6';
import QuickLRU from 'quick-lru';
import { capacityOf } from '../../../../src/investigate/describe/cache-capacity';
import { readers } from '../inspect/support';

const ENTRIES = 10;
const property = { kind: 'property', key: 'table' };
const entries = { kind: 'entries' };

function filled(cache) {
  for (let key = 0; key < ENTRIES; key++) cache.set(key, 'value');
  return cache;
}

/** Of a table that lies one step below the cache, unless the path says otherwise. */
function capacity(cache, { before = [] as any[], after = [property], weight = 1, kind = 'length' } = {}) {
  readers();
  const target: any = { path: { anchor: { weight }, steps: [...before, ...after] }, method: { kind } };
  return capacityOf(target, [...before.map(() => ({})), cache, ...after.map(() => new Map())], ENTRIES);
}

class HomeMade {
  constructor(fields) {
    Object.assign(this, fields);
  }
  get() {}
  set() {}
}

test.each([
  ['lru-cache, which is minified', () => new LRUCache({ max: 500 }), 500],
  ['lru-cache by size', () => new LRUCache({ maxSize: 4000, sizeCalculation: () => 20 }), 200],
  ['the lower of two limits', () => new LRUCache({ max: 50, maxSize: 4000, sizeCalculation: () => 20 }), 50],
  ['lru-cache with only a lifetime', () => new LRUCache({ ttl: 1e6, ttlAutopurge: false } as any), undefined],
  ['lru-cache 6', () => new OldLRUCache({ max: 500 }), 500],
  ['lru-cache 6 by length', () => new OldLRUCache({ max: 500, length: () => 5 }), 100],
  ['lru-cache 6 without a limit', () => new OldLRUCache(), undefined],
  ['quick-lru', () => new QuickLRU({ maxSize: 250 }), 250],
  ['a class of the application', () => new HomeMade({ _capacity: 64 }), 64],
])('the capacity of %s', (_, create, expected) => {
  jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  expect(capacity(filled(create()))).toBe(expected);
});

test('a limit on something that is no cache says nothing', () => {
  class RateLimiter {
    max = 1000;
    hit() {}
  }
  expect(capacity(new RateLimiter())).toBeUndefined();
});

test('a limit covers neither the number of caches nor what their values hold', () => {
  const cache = new HomeMade({ max: 500 });
  expect(capacity(cache, { before: [property] })).toBe(500);
  expect(capacity(cache, { before: [entries] })).toBeUndefined();
  expect(capacity(cache, { weight: 3 })).toBeUndefined();
  expect(capacity(cache, { after: [property, entries] as any })).toBeUndefined();
  expect(capacity(cache, { after: [property, property, property] })).toBeUndefined();
  expect(capacity(cache, { after: [property, entries] as any, kind: 'list' })).toBe(500);
});

test('no getter or trap runs', () => {
  const run = jest.fn(() => 500);
  class Guarded extends HomeMade {
    get max() {
      return run();
    }
  }
  const heirOfProxy = Object.create(new Proxy({}, { getOwnPropertyDescriptor: run as any, get: run }));
  expect([capacity(new Guarded({})), capacity(heirOfProxy)]).toEqual([undefined, undefined]);
  expect(run).not.toHaveBeenCalled();
});

// Awkward but ordinary values. Each builder takes about `bytes` of heap, and gets `canary()` for users' data and
// `trap(name)` for a function that only the application may call.
const { EventEmitter } = require('node:events');
const { inspect } = require('node:util');
const vm = require('node:vm');

function fill(target, count, add) {
  for (let index = 0; index < count; index++) add(target, index);
  return target;
}

function chain(count, link, first = null) {
  let last = first;
  for (let index = 0; index < count; index++) last = link(last, index);
  return last;
}

/** Flat, and on the heap: Node keeps a long text from a Buffer outside it. */
const text = (bytes, seed) => `${seed},`.repeat(Math.ceil(bytes / (seed.length + 1))).toUpperCase();

const PROXY_TRAPS = Object.getOwnPropertyNames(Reflect);
const trappingProxy = (target, trap) =>
  new Proxy(
    target,
    Object.fromEntries(PROXY_TRAPS.map((name) => [name, trap(`proxy ${name}`, Reflect[name])])),
  );

const withGetters = (target, keys, trap) =>
  fill(target, keys.length, (object, index) =>
    Object.defineProperty(object, keys[index], {
      get: trap(`getter ${String(keys[index])}`),
      enumerable: true,
      configurable: true,
    }),
  );

const large = {
  integerKeys: (bytes) => fill({}, bytes / 14, (table, id) => (table[id] = id % 1000)),
  sparseIntegerKeys: (bytes) => fill({}, bytes / 90, (table, id) => (table[id * 997] = id)),
  stringKeys: (bytes, { canary }) =>
    fill({ [canary()]: 0 }, bytes / 130, (table, id) => (table[`sku_${id}`] = id)),
  bareStringKeys: (bytes) =>
    fill(Object.create(null), bytes / 170, (table, id) => (table[`user:${id}`] = { id })),
  symbolKeys: (bytes, { canary }) => {
    const description = canary();
    return fill({}, bytes / 120, (table, id) => (table[Symbol(description)] = id));
  },
  longKeys: (bytes, { canary }) => fill({}, 4, (table, id) => (table[text(bytes / 5, canary() + id)] = [id])),
  map: (bytes, { canary }) => fill(new Map([[canary(), 0]]), bytes / 110, (map, id) => map.set(id, { id })),
  set: (bytes) => fill(new Set(), bytes / 60, (set, id) => set.add(id)),
  array: (bytes) => fill([], bytes / 50, (rows, id) => rows.push({ id })),
  sparseArray: (bytes) => fill([], bytes / 90, (rows, id) => (rows[id * 499] = id)),
  holeyArray: (bytes) => Object.assign(new Array(Math.floor(bytes / 8)), { 7: {}, label: 'slots' }),
  typedArray: (bytes) => Object.assign(new Uint8Array(bytes).fill(1), { label: 'pixels' }),
  longText: (bytes, { canary }) => text(bytes, canary()),
  twoByteText: (bytes, { canary }) => text(bytes / 2, `€${canary()}`),
  // Its parts are shared, so reading one character would take many times its memory.
  concatenatedText: (bytes, { canary }) => {
    const part = text(100_000, canary());
    return chain(Math.min(4000, bytes / 20_000), (whole) => whole + part, '');
  },
  boxedText: (bytes, { canary }) => new String(text(bytes, canary())),
  bigInteger: (bytes) => 1n << BigInt(Math.floor(Math.min(bytes, 2e6) * 8)),
  longError: (bytes, { canary, error }) => error(text(bytes, canary())),
  errorChain: (bytes, { canary, error }) => {
    const message = canary();
    return chain(Math.min(20_000, bytes / 1000), (cause) => error(message, { cause }));
  },
  weakMap: (bytes) => {
    const keys = fill([], bytes / 140, (list, id) => list.push({ id }));
    return { keys, notes: fill(new WeakMap(), keys.length, (map, id) => map.set(keys[id], id)) };
  },
  weakSet: (bytes) => {
    const keys = fill([], bytes / 140, (list, id) => list.push({ id }));
    return { keys, seen: fill(new WeakSet(), keys.length, (set, id) => set.add(keys[id])) };
  },
  proxiedTable: (bytes, tools) => trappingProxy(large.integerKeys(bytes), tools.trap),
  linkedList: (bytes) => chain(bytes / 40, (next, id) => ({ id, next })),
  nestedArrays: (bytes) => chain(bytes / 60, (inner) => [inner]),
  closureChain: (bytes) => chain(bytes / 110, (previous) => () => previous),
  promiseChain: (bytes) => {
    const first = new Promise(() => {});
    chain(bytes / 170, (previous) => previous.then(Number), first);
    return first;
  },
  listeners: (bytes, { canary }) => {
    const [event, emitter] = [canary(), new EventEmitter().setMaxListeners(0)];
    return fill(emitter, bytes / 130, (_, id) => emitter.on(event, () => id));
  },
  longFunction: (bytes, { canary }) =>
    new Function(`return 1; // ${text(Math.min(bytes, 8e6) / 2, canary())}`),
};

const HOOKS = ['toJSON', 'toString', 'valueOf', 'then', Symbol.toPrimitive, Symbol.iterator, inspect.custom];
const COMMON_KEYS = ['length', 'size', 'name', 'constructor', 'next', '_handle', Symbol.toStringTag];

const small = {
  getters: (_, { trap }) => withGetters({}, [...COMMON_KEYS, ...HOOKS, 'splice', '0'], trap),
  inheritedGetters: (_, { trap }) => Object.create(withGetters({}, [...COMMON_KEYS, ...HOOKS], trap)),
  hooks: (_, { trap }) =>
    fill({}, HOOKS.length, (object, id) => (object[HOOKS[id]] = trap(String(HOOKS[id])))),
  arrayWithGetters: (_, { trap }) => withGetters([1, 2, 3], ['0', '2'], trap),
  mapSubclass: (_, { trap, canary }) => {
    class Registry extends Map {}
    const registry = new Registry([[canary(), [canary()]]]);
    withGetters(
      Registry.prototype,
      ['size', 'get', 'keys', 'values', 'entries', 'forEach', Symbol.iterator],
      trap,
    );
    withGetters(Registry, ['name', Symbol.hasInstance, Symbol.species], trap);
    return registry;
  },
  bufferWithGetters: (_, { trap }) => withGetters(Buffer.alloc(64), ['length', 'byteLength', 'buffer'], trap),
  error: (_, { canary, error }) => error(canary()),
  errorWithGetters: (_, { trap, canary, error }) => withGetters(error(canary()), ['message', 'name'], trap),
  proxy: (_, { trap, canary }) => trappingProxy({ [canary()]: [1] }, trap),
  proxiedFunction: (_, { trap }) => trappingProxy(function handler() {}, trap),
  proxyChain: (_, { trap }) => chain(2000, (inner) => trappingProxy(inner, trap), {}),
  proxyPrototype: (_, { trap }) => Object.create(trappingProxy({}, trap)),
  revokedProxy: () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    return proxy;
  },
  prototypeChain: () => chain(3000, (parent) => Object.create(parent), {}),
  boundChain: () => chain(3000, (inner) => inner.bind(null), Number),
  otherContext: (_, { trap }) =>
    vm.runInNewContext('({ rows: [new Map()], get lazy() { run(); } })', {
      run: trap('getter in another context'),
    }),
  cycle: (_, { canary }) =>
    fill({ owner: canary() }, 1, (node) => (node.self = [node, new Map([[node, node]])])),
};

const entry = (id, bytes, owner) => ({ id, owner, rows: new Array(Math.ceil(bytes / 8)).fill(id) });

/** Each returns a holder, and a function that adds an entry of `bytes` to it. */
const leaks = {
  map: ({ canary }) => [
    new Map(),
    (
      (prefix) => (map, id, bytes) =>
        map.set(prefix + id, entry(id, bytes))
    )(canary()),
  ],
  array: ({ canary }) => [
    [],
    (
      (owner) => (list, id, bytes) =>
        list.push(entry(id, bytes, owner))
    )(canary()),
  ],
  stringKeys: ({ canary }) => [
    {},
    (
      (prefix) => (table, id, bytes) =>
        (table[prefix + id] = entry(id, bytes))
    )(canary()),
  ],
  integerKeys: () => [{}, (table, id, bytes) => (table[id] = entry(id, bytes))],
  namedListeners: ({ canary }) => {
    const [event, name] = [canary(), canary()];
    const listener = (kept) => ({ [name]: () => kept })[name];
    return [
      new EventEmitter().setMaxListeners(0),
      (bus, id, bytes) => bus.on(event, listener(entry(id, bytes))),
    ];
  },
  namedClass: ({ canary }) => {
    const name = canary();
    const Model = {
      [name]: class {
        constructor(id, bytes) {
          this.rows = new Array(Math.ceil(bytes / 8)).fill(id);
        }
      },
    }[name];
    Object.defineProperty(Model, 'name', { value: name });
    return [new Set(), (set, id, bytes) => set.add(new Model(id, bytes))];
  },
};

module.exports = { large, small, leaks };

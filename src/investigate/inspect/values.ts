// The door to the application's objects. Nothing here runs any of its code, and no step is unbounded:
// - values.ts reads one property, or the keys if the step budget allows (measure/size/keys.ts);
// - collections.ts reads sizes and samples of entries;
// - inspector-reader.ts reads closures, and private-fields.ts #private fields;
// - node-internals.ts reads what only Node holds: modules, timers, weak collections and proxies' targets.
import { types } from 'node:util';
import { intrinsics } from '../../measure/size/intrinsics';
import { listHiddenKeys, listKeys } from '../../measure/size/keys';
import { stepBudget } from '../../measure/size/step-budget';

export { scriptIdOf } from '../../measure/size/storage';

export type Callable = (...args: never[]) => unknown;
export type Key = string | symbol;

/** An object with more keys than this is a dictionary, whatever they are. */
export const MAX_NAMED_KEYS = 256;

/** No programmer writes a longer name. Reading a longer string may copy it. */
const MAX_NAME_CHARACTERS = 200;

/** Symbols and keys that do not enumerate are read up to this many. */
const MAX_OWN_KEYS = 1024;

/** No hierarchy of classes is deeper. */
const MAX_PROTOTYPES = 32;

/** A pattern is matched against this much of a function's source, in about a millisecond. */
export const MAX_SEARCHED_CHARACTERS = 1_000_000;

/** What the language gives every function. */
export const FUNCTION_KEYS: ReadonlySet<Key> = new Set(['length', 'name', 'arguments', 'caller']);

/** An object or a function that is no proxy. */
export function isReadable(value: unknown): value is object {
  return (
    ((typeof value === 'object' && value !== null) || typeof value === 'function') && !types.isProxy(value)
  );
}

/** Whether a slot of an array or a table is in use. */
export const isFilled = (slot: unknown): boolean => slot !== undefined && slot !== null;

export function isArray(value: unknown): value is unknown[] {
  return isReadable(value) && intrinsics().isArray(value);
}

export function hasOwn(value: unknown, key: PropertyKey): boolean {
  try {
    return isReadable(value) && intrinsics().hasOwn(value, key);
  } catch {
    // An export of a module that has not finished loading.
    return true;
  }
}

export function prototypeOf(object: object): object | null {
  return intrinsics().prototypeOf(object);
}

/** Whether `accept` holds for the object or one of its prototypes. A proxy among them, or too many, counts as a yes. */
export function someInChain(object: object, accept: (link: object) => boolean): boolean {
  let depth = 0;
  for (let link: object | null = object; link; link = prototypeOf(link)) {
    if (++depth > MAX_PROTOTYPES || types.isProxy(link) || accept(link)) return true;
  }
  return false;
}

/** The object or the prototype that has the key. The search ends at a proxy. */
export function ownerOf(object: object, key: PropertyKey): object | undefined {
  let owner: object | undefined;
  someInChain(object, (link) => hasOwn(link, key) && Boolean((owner = link)));
  return owner;
}

export function describeProperty(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  const { descriptor, isEnumerable } = intrinsics();
  try {
    // Even the descriptor of a captured stack, which any object may have, runs `Error.prepareStackTrace`.
    return key === 'stack' && !isEnumerable(object, key) ? undefined : descriptor(object, key);
  } catch {
    // An export of a module that has not finished loading.
    return undefined;
  }
}

/** An own data property of anything. */
export function field(value: unknown, key: PropertyKey): unknown {
  return isReadable(value) ? describeProperty(value, key)?.value : undefined;
}

/** An own data property under a symbol that its module keeps to itself. */
export function fieldBySymbol(value: unknown, description: string): unknown {
  const keys = isReadable(value) ? keysOf(value).keys : [];
  const symbol = keys.find((key) => typeof key === 'symbol' && key.description === description);
  return symbol && field(value, symbol);
}

/** The native object behind a socket, a watcher or a zlib stream, while it is open. */
export function handleOf(object: object | undefined): unknown {
  return field(object, '_handle') ?? fieldBySymbol(object, 'kHandle') ?? udpHandleOf(object);
}

/** The same, only for a UDP socket. */
export function udpHandleOf(object: unknown): unknown {
  return hasOwn(object, 'type') ? field(fieldBySymbol(object, 'state symbol'), 'handle') : undefined;
}

export function nameOf(callable: object): string {
  const name = field(callable, 'name');
  return typeof name === 'string' && name.length <= MAX_NAME_CHARACTERS ? name : '';
}

/** A view into the script's text, so it costs the same at any length. Empty for what is no function. */
export function sourceOf(callable: object): string {
  return typeof callable === 'function' ? intrinsics().sourceOf(callable) : '';
}

export function isNative(source: string): boolean {
  return source.length < 100 && source.endsWith('{ [native code] }');
}

export function isBound(callable: object): boolean {
  return isNative(sourceOf(callable)) && nameOf(callable).startsWith('bound ');
}

/** The class of an instance, unless it is one of the language's own. */
export function classOf(object: object): Callable | undefined {
  const constructor = field(prototypeOf(object), 'constructor');
  return typeof constructor === 'function' && isReadable(constructor) && !isNative(sourceOf(constructor))
    ? (constructor as Callable)
    : undefined;
}

/** The name that a built-in class gives its instances, such as `WeakRef` or `WebAssembly.Memory`. */
export function tagOf(object: object): unknown {
  return field(prototypeOf(object), Symbol.toStringTag);
}

/** Whether its memory lies mostly outside the heap: an `Intl` formatter, or an object of Node's or an addon's C++ code. */
export function wrapsNative(object: object): boolean {
  let wraps = types.isExternal(object);
  if (wraps || typeof object === 'function') return wraps;
  someInChain(object, (link) => {
    const constructor = link === object ? undefined : field(link, 'constructor');
    if (typeof constructor !== 'function' || !isReadable(constructor)) return false;
    return (wraps = isNative(sourceOf(constructor)) && !intrinsics().isLanguageGlobal(nameOf(constructor)));
  });
  return wraps;
}

interface Keys {
  /** All own keys of an ordinary object. Of a dictionary, the enumerable ones, or a sample of them, or none. */
  keys: Key[];
  /** Of those that enumerate. */
  count: number;
  /** `keys` are all that it has. */
  complete: boolean;
}

/** Where no reading of the keys is safe there are none, and the step budget has the refusal. */
export function keysOf(object: object): Keys {
  try {
    const { status, keys, count } = listKeys(object);
    if (status !== 'complete' || count > MAX_NAMED_KEYS) return { keys, count, complete: false };
    const all = listHiddenKeys(object, 'ownKeys');
    const complete = all.length <= MAX_OWN_KEYS;
    return complete
      ? { keys: all, count, complete }
      : { keys: all.slice(0, MAX_OWN_KEYS), count: all.length, complete };
  } catch {
    // A module that has not finished loading.
    return { keys: [], count: 0, complete: false };
  }
}

/** Whether a function has properties of its own, or may have. Most have none. */
export function hasProperties(callable: object): boolean {
  const { refusal } = stepBudget;
  const { keys, count, complete } = keysOf(callable);
  // It is refused again, under its own path, when it is visited.
  stepBudget.refusal = refusal;
  return !complete || count > 0 || keys.some((key) => typeof key === 'symbol');
}

/** The names in a table that only the program's text can fill: a scope's variables, or the loaded modules. */
export function namesIn(table: object): string[] {
  return intrinsics().keys(table);
}

/** The keys of `globalThis` that a program has added, and a few of Node's. */
export function globalKeys(): Key[] {
  const { keys, complete } = keysOf(globalThis);
  // On Node 20, `propertyIsEnumerable` is always false for the global object of a context, such as Jest's.
  const enumerable = new Set<Key>(complete ? namesIn(globalThis) : keys);
  return keys.filter((key) => typeof key === 'symbol' || enumerable.has(key));
}

/** The next node, if `key` leads from this one to another of its kind. */
export function nextNode(node: object, key: Key): object | undefined {
  const next = field(node, key);
  return hasOwn(next, key) ? (next as object) : undefined;
}

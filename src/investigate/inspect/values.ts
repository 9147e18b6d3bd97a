// Reads the application's objects without running any of its code.
import { types } from 'node:util';
import { ownValue, readView, spread } from '../../measure/size/contents';
import { listKeys } from '../../measure/size/keys';

export type Callable = (...args: never[]) => unknown;
export type Key = string | symbol;

/** An object with more keys than this is a dictionary, whatever they are. */
export const MAX_NAMED_KEYS = 256;

/** An iterator cannot jump, so a sample of a Map or Set comes from this many of its oldest entries. */
export const REACH = { quick: 1024, far: 10_000 };

/** An object or a function that is no proxy. */
export function isReadable(value: unknown): value is object {
  return (
    ((typeof value === 'object' && value !== null) || typeof value === 'function') && !types.isProxy(value)
  );
}

export function prototypeOf(object: object): object | null {
  return Object.getPrototypeOf(object) as object | null;
}

/** Whether `accept` holds for the object or one of its prototypes. A proxy among them counts as a yes. */
export function someInChain(object: object, accept: (link: object) => boolean): boolean {
  for (let link: object | null = object; link; link = prototypeOf(link)) {
    if (types.isProxy(link) || accept(link)) return true;
  }
  return false;
}

export function isError(object: object): boolean {
  return types.isNativeError(object) || someInChain(object, (link) => link === Error.prototype);
}

export function describeProperty(object: object, key: Key): PropertyDescriptor | undefined {
  // Even the descriptor of an error's stack runs `Error.prepareStackTrace`.
  if (key === 'stack' && isError(object)) return undefined;
  try {
    return Object.getOwnPropertyDescriptor(object, key);
  } catch {
    // An export of a module that has not finished loading.
    return undefined;
  }
}

/** An own data property of anything. */
export function field(value: unknown, key: Key): unknown {
  return isReadable(value) ? describeProperty(value, key)?.value : undefined;
}

/** An own data property under a symbol that its module keeps to itself. */
export function fieldBySymbol(value: unknown, description: string): unknown {
  const symbols = isReadable(value) ? Object.getOwnPropertySymbols(value) : [];
  const symbol = symbols.find((one) => one.description === description);
  return symbol && field(value, symbol);
}

/** The native object behind a socket, a watcher or a zlib stream, while it is open. */
export function handleOf(object: object | undefined): unknown {
  return field(object, '_handle') ?? fieldBySymbol(object, 'kHandle');
}

export function nameOf(callable: object): string {
  const name = ownValue(callable, 'name');
  return typeof name === 'string' ? name : '';
}

export function sourceOf(callable: object): string {
  return Function.prototype.toString.call(callable);
}

export function isNative(source: string): boolean {
  return source.length < 100 && source.endsWith('{ [native code] }');
}

export function hasStaticPrivates(callable: object): boolean {
  const source = sourceOf(callable);
  return source.startsWith('class') && /\bstatic\s+#/.test(source);
}

/** The class of an instance, unless it is one of the language's own. */
export function classOf(object: object): Callable | undefined {
  const constructor = field(prototypeOf(object), 'constructor');
  return typeof constructor === 'function' && isReadable(constructor) && !isNative(sourceOf(constructor))
    ? (constructor as Callable)
    : undefined;
}

/** All own keys of an ordinary object. Of a dictionary, the enumerable ones or a sample of them. */
export function keysOf(object: object): { keys: Key[]; count: number } {
  try {
    const { keys, count } = listKeys(object);
    return { keys: count > MAX_NAMED_KEYS ? keys : Reflect.ownKeys(object), count };
  } catch {
    return { keys: [], count: 0 };
  }
}

/** The size of what knows its own size. */
export function lengthOf(value: unknown): number | undefined {
  if (typeof value === 'string') return value.length;
  if (!isReadable(value)) return undefined;
  if (Array.isArray(value)) return value.length;
  if (types.isMap(value)) return Reflect.get(Map.prototype, 'size', value);
  if (types.isSet(value)) return Reflect.get(Set.prototype, 'size', value);
  return ArrayBuffer.isView(value) ? readView(value).byteLength : undefined;
}

/** `wanted` places among `count`, with the first and the last: the oldest entry and the newest. */
export function places(wanted: number, count: number): number[] {
  const taken = Math.min(wanted, count);
  return Array.from({ length: taken }, (_, index) =>
    index === taken - 1 ? count - 1 : spread(index, taken, count),
  );
}

export function pick<T>(items: readonly T[], wanted: number): T[] {
  return places(wanted, items.length).map((place) => items[place]!);
}

function pickFrom(iterator: Iterator<unknown>, wanted: number, count: number): unknown[] {
  let position = 0;
  return places(wanted, count).map((place) => {
    for (; position < place; position++) iterator.next();
    position++;
    return iterator.next().value as unknown;
  });
}

export interface Entries {
  count: number;
  values: unknown[];
  keys?: unknown[];
}

/** An even sample of an array, Map, Set or dictionary. */
export function sampleEntries(
  object: object,
  wanted: number,
  withKeys = false,
  reach = REACH.quick,
): Entries {
  if (ArrayBuffer.isView(object)) return { count: 0, values: [] };
  const count = lengthOf(object);
  if (count === undefined) {
    const listing = keysOf(object);
    const keys = pick(listing.keys, wanted);
    return {
      count: Math.max(listing.count, listing.keys.length),
      keys,
      values: keys.map((key) => field(object, key)),
    };
  }
  if (Array.isArray(object))
    return { count, values: places(wanted, count).map((place) => ownValue(object, place)) };
  if (types.isSet(object))
    return { count, values: pickFrom(Set.prototype.values.call(object), wanted, Math.min(count, reach)) };
  return {
    count,
    values: pickFrom(Map.prototype.values.call(object), wanted, Math.min(count, reach)),
    ...(withKeys && { keys: pickFrom(Map.prototype.keys.call(object), wanted, Math.min(count, reach)) }),
  };
}

/** The next node, if `key` leads from this one to another of its kind. */
export function nextNode(node: object, key: Key): object | undefined {
  const next = field(node, key);
  return isReadable(next) && Object.hasOwn(next, key) ? next : undefined;
}

// Sizes and samples of the application's collections, each in a time that does not depend on the collection's size.
import { types } from 'node:util';
import { byteLengthOfBuffer, readView, spread } from '../../measure/size/contents';
import { intrinsics } from '../../measure/size/intrinsics';
import { noteCollection } from '../../measure/size/table-bounds';
import { field, isArray, isReadable, keysOf, tagOf } from './values';

export { countKeys } from '../../measure/size/keys';

/** An iterator cannot jump, so a sample of a Map or Set comes from this many of its oldest entries. */
export const REACH = { quick: 1024, far: 10_000 };

export interface Entries {
  count: number;
  values: unknown[];
  keys?: unknown[];
}

/** A Buffer, another typed array or a DataView. */
export const isView = (value: unknown): value is ArrayBufferView => types.isArrayBufferView(value);

export const isWeakCollection = (value: unknown): boolean => types.isWeakMap(value) || types.isWeakSet(value);

/** What a built-in getter or method gives, if the object really is of the class that its tag claims. */
function readIfTagged<Result>(
  value: unknown,
  tag: string,
  read?: (self: object) => Result,
): Result | undefined {
  try {
    return isReadable(value) && tagOf(value) === tag ? read?.(value) : undefined;
  } catch {
    return undefined;
  }
}

function wasmBufferOf(value: unknown): object | undefined {
  return readIfTagged(value, 'WebAssembly.Memory', intrinsics().wasmBuffer);
}

export function weakTargetOf(value: unknown): unknown {
  return readIfTagged(value, 'WeakRef', intrinsics().deref);
}

/** The ArrayBuffer that has the bytes of a view or a WebAssembly memory, or the value itself if it is one. */
export function bufferOf(value: unknown): object | undefined {
  if (types.isAnyArrayBuffer(value)) return value;
  return isView(value) ? readView(value).buffer : wasmBufferOf(value);
}

/** The size of a view, an ArrayBuffer or a WebAssembly memory. */
export function byteLengthOf(value: unknown): number | undefined {
  if (isView(value)) return readView(value).byteLength;
  const buffer = bufferOf(value);
  return buffer && byteLengthOfBuffer(buffer);
}

/** The size of what knows its own size: a string, an array, a Map, a Set or a view. */
export function lengthOf(value: unknown): number | undefined {
  if (typeof value === 'string') return value.length;
  if (!isReadable(value)) return undefined;
  const { isArray, mapSize, setSize } = intrinsics();
  let length: number;
  if (isArray(value)) length = value.length;
  else if (types.isMap(value)) length = mapSize(value);
  else if (types.isSet(value)) length = setSize(value);
  else return isView(value) ? readView(value).byteLength : undefined;
  noteCollection(value, length);
  return length;
}

export function mapEntry(map: unknown, key: string): unknown {
  return types.isMap(map) ? intrinsics().mapGet(map, key) : undefined;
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

/** `wanted` must rise. */
function valuesAt(iterator: Iterator<unknown>, wanted: number[]): unknown[] {
  let position = 0;
  return wanted.map((place) => {
    for (; position < place; position++) iterator.next();
    position++;
    return iterator.next().value as unknown;
  });
}

function entriesAt(collection: object, wanted: number[]): unknown[] {
  if (isArray(collection)) return wanted.map((place) => field(collection, place));
  const { mapValues, setValues } = intrinsics();
  return valuesAt(types.isMap(collection) ? mapValues(collection) : setValues(collection), wanted);
}

/** Consecutive values of an array, Map or Set. An iterator must pass all that come before them. */
export function entriesFrom(collection: object, offset: number, count: number): unknown[] {
  return entriesAt(
    collection,
    Array.from({ length: count }, (_, index) => offset + index),
  );
}

/** An even sample of an array, Map, Set or dictionary. The one entry of a WeakRef is its target. */
export function sampleEntries(
  object: object,
  wanted: number,
  withKeys = false,
  reach = REACH.quick,
): Entries {
  if (isView(object)) return { count: 0, values: [] };
  const count = lengthOf(object);
  if (count === undefined) {
    const target = weakTargetOf(object);
    if (target !== undefined) return { count: 1, values: [target] };
    const listing = keysOf(object);
    const keys = pick(listing.keys, wanted);
    return {
      count: Math.max(listing.count, listing.keys.length),
      keys,
      values: keys.map((key) => field(object, key)),
    };
  }
  const chosen = places(wanted, isArray(object) ? count : Math.min(count, reach));
  const keys = withKeys && types.isMap(object) && valuesAt(intrinsics().mapKeys(object), chosen);
  return { count, values: entriesAt(object, chosen), ...(keys && { keys }) };
}

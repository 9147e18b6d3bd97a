// A sample of a large collection misses the one entry that grows, such as the history of the busiest room.
import { entriesFrom, isView, lengthOf } from '../inspect/collections';
import { field, isReadable, keysOf, type Key } from '../inspect/values';

/** Each step takes about a millisecond, and an iterator must skip all that came before it. */
export const SCAN = { step: 250, max: 20_000 };

/** A shorter collection is no outlier, whatever its neighbours hold. */
const MIN_LENGTH = 32;
const MAX_FIELDS = 16;

interface Outlier {
  entry: object;
  /** The field of the entry that holds the collection, unless the entry is the collection. */
  key?: Key;
}

const sizeOf = (value: unknown) => (isReadable(value) && !isView(value) ? lengthOf(value) : undefined);

/** Where a typical entry keeps collections. `undefined` stands for the entry itself. */
export function collectionKeys(entry: unknown): (Key | undefined)[] {
  if (!isReadable(entry) || isView(entry)) return [];
  if (sizeOf(entry) !== undefined) return [undefined];
  const { keys } = keysOf(entry);
  return keys.slice(0, MAX_FIELDS).filter((key) => sizeOf(field(entry, key)) !== undefined);
}

/** Among one step of an array, Map or Set: the nested collections that are longer than all their peers together. */
export function outliersFrom(collection: object, offset: number, keys: (Key | undefined)[]): Outlier[] {
  const entries = entriesFrom(collection, offset, SCAN.step).filter(isReadable);
  return keys.flatMap((key) => {
    const sizes = entries.map((entry) => sizeOf(key === undefined ? entry : field(entry, key)) ?? 0);
    const longest = Math.max(...sizes);
    const stands = longest >= MIN_LENGTH && 2 * longest > sizes.reduce((all, size) => all + size, 0);
    return stands ? [{ entry: entries[sizes.indexOf(longest)]!, key }] : [];
  });
}

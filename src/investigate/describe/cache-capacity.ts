// Reads the limit of a cache that states one, as lru-cache, quick-lru, tiny-lru and most home-made classes do.
// Until such a cache is full, it grows just as a leak does.
import type { CountTarget } from '../count/count-methods';
import { privateFieldsOf } from '../inspect/private-fields';
import { classOf, describeProperty, field, isReadable, keysOf, ownerOf, sourceOf } from '../inspect/values';

/** The names of limits. A limit on a sum of sizes comes with the names under which that sum is kept. */
const LIMITS: { name: string; sumNames?: string[] }[] = [
  { name: 'max', sumNames: ['length'] },
  { name: 'maxSize', sumNames: ['calculatedSize', 'totalSize', 'currentSize'] },
  { name: 'maxEntries' },
  { name: 'maxItems' },
  { name: 'capacity' },
];

/** A cache keeps its table in a field of its own, or of a helper such as a list. */
const MAX_STEPS_TO_TABLE = 2;

/** A minifier renames private fields, but not the getters that return them. */
const PLAIN_GETTER = /^get\s+\w+\s*\(\)\s*\{\s*return\s+this\.(#?[\w$]+);?\s*\}$/;
const MAX_GETTER_CHARACTERS = 200;

function inherited(object: object, key: string): PropertyDescriptor | undefined {
  const owner = ownerOf(object, key);
  return owner && describeProperty(owner, key);
}

/** An instance of a class with `get` and `set`, other than Map itself. */
const isCache = (value: unknown): value is object =>
  isReadable(value) &&
  classOf(value) !== undefined &&
  ['get', 'set'].every((key) => typeof field(inherited(value, key), 'value') === 'function');

/** The field that a getter returns, from its text. The getter is not run. */
function fieldBehindGetter(cache: object, name: string): string | undefined {
  const getter = field(inherited(cache, name), 'get');
  const source = isReadable(getter) ? sourceOf(getter) : '';
  return source.length <= MAX_GETTER_CHARACTERS ? PLAIN_GETTER.exec(source)?.[1] : undefined;
}

/** Its fields that are positive numbers, by name. One under a symbol goes by the symbol's description. */
function numbersIn(cache: object): Map<string | undefined, number> {
  const { keys, complete } = keysOf(cache);
  const own = (complete ? keys : []).map((key): [string | undefined, unknown] => [
    typeof key === 'symbol' ? key.description : key,
    field(cache, key),
  ]);
  return new Map(
    [...own, ...(privateFieldsOf(cache) ?? [])].filter(
      (entry): entry is [string, number] => typeof entry[1] === 'number' && entry[1] > 0,
    ),
  );
}

function capacityOfCache(cache: object, entries: number): number {
  const numbers = numbersIn(cache);
  const numberNamed = (name: string) =>
    [name, `_${name}`, `#${name}`, fieldBehindGetter(cache, name) ?? name]
      .map((key) => numbers.get(key))
      .find(Boolean);
  const capacities = LIMITS.map(({ name, sumNames = [] }) => {
    const limit = numberNamed(name) ?? Infinity;
    const used = sumNames.map(numberNamed).find(Boolean);
    return used && limit < Infinity ? Math.round((entries * limit) / used) : limit;
  });
  return Math.min(...capacities);
}

/**
 * At about how many entries a holder stops growing, if it is part of one cache with a limit.
 * `trail` has the objects from the path's start to the holder.
 */
export function capacityOf(
  { path: { anchor, steps }, method }: CountTarget,
  trail: readonly unknown[],
  entries: number,
): number | undefined {
  const isList = method.kind === 'list';
  const index = trail.slice(0, -1).findLastIndex(isCache);
  if (index < 0 || !(isList || method.kind === 'length' || method.kind === 'keys')) return undefined;
  // Nothing limits how many caches there are, nor what one of their values holds.
  const fansOutAt = steps.findIndex(({ kind }) => kind === 'entries');
  if (anchor.weight !== 1 || (fansOutAt >= 0 && (fansOutAt < index || !isList))) return undefined;
  if (steps.length - index > MAX_STEPS_TO_TABLE) return undefined;
  const capacity = capacityOfCache(trail[index] as object, entries);
  return capacity < Infinity ? capacity : undefined;
}

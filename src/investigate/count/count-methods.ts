// How each kind of holder is counted, and how a few of its entries are got.
import { types } from 'node:util';
import { listKeys } from '../../measure/size/keys';
import { countLinks, linksFrom, type ClosureChain } from './closure-chains';
import type { ObjectReaders } from '../inspect/object-readers';
import type { Job } from '../schedule/job';
import { activeHandles } from '../inspect/node-internals';
import { follow, type Reached, type ReferencePath } from './reference-path';
import {
  field,
  isReadable,
  lengthOf,
  nextNode,
  pick,
  REACH,
  sampleEntries,
  type Entries,
  type Key,
} from '../inspect/values';

export type CountMethod =
  | { kind: 'length' | 'keys' | 'weak' | 'event-target' | 'timers' | 'handles' }
  | { kind: 'list'; link: Key }
  | ClosureChain;

export interface CountTarget {
  route: ReferencePath;
  method: CountMethod;
}

/** About half a millisecond of following links. */
const HOPS_PER_STEP = 4000;

/** Each of these has to be walked or listed in full, so few of one pattern are. */
const MAX_DEAR_COLLECTIONS = 16;

/** How full an array with empty slots is, is read from this many of them, for this many arrays of one pattern. */
const SLOTS_SAMPLED = 512;
const MAX_RINGS = 4;

/** Brent's method, so a list that runs into a cycle ends too. */
function* countNodes(head: WeakRef<object>, link: Key): Job<number> {
  let [cursor, landmark] = [head, head];
  let count = 1;
  const advance = (): boolean => {
    const start = head.deref();
    let [node, mark] = [cursor.deref(), landmark.deref()];
    for (let hop = 0; hop < HOPS_PER_STEP; hop++) {
      node = node && nextNode(node, link);
      if (!node || node === start || node === mark) return false;
      if ((++count & (count - 1)) === 0) landmark = new WeakRef((mark = node));
    }
    cursor = new WeakRef(node!);
    return true;
  };
  while (advance()) yield;
  return count;
}

function* countLists(heads: { ref: WeakRef<object>; weight: number }[], link: Key): Job<number> {
  let count = 0;
  for (const { ref, weight } of heads) {
    count += weight * (yield* countNodes(ref, link));
    yield;
  }
  return count;
}

function entriesOf(value: unknown, method: CountMethod, wanted: number, readers: ObjectReaders): Entries {
  if (!isReadable(value)) return { count: 0, values: [] };
  if (method.kind === 'closures') {
    const values = readers.inspector ? linksFrom(value, method, readers.inspector, wanted) : [];
    return { count: values.length, values };
  }
  if (method.kind === 'weak') {
    if (!types.isWeakMap(value) && !types.isWeakSet(value)) return { count: 0, values: [] };
    const { count, keys, values } = readers.internals.weakEntries(value, types.isWeakMap(value));
    return { count, values: pick(values, wanted), ...(keys && { keys: pick(keys, wanted) }) };
  }
  if (method.kind !== 'list' && method.kind !== 'event-target')
    return sampleEntries(value, wanted, true, REACH.far);
  const link = method.kind === 'list' ? method.link : 'next';
  const nodes = new Set<object>();
  for (
    let node = nextNode(value, link);
    node && nodes.size < wanted * 8 && !nodes.has(node);
    node = nextNode(node, link)
  )
    nodes.add(node);
  return { count: nodes.size, values: pick([...nodes], wanted) };
}

/** A ring buffer or a deque doubles its array, so its length stands still while it fills. */
function filledShare(value: unknown): number {
  if (!isReadable(value) || !Array.isArray(value) || value.length === 0) return 1;
  if (Object.hasOwn(value, value.length - 1)) return 1;
  const { values } = sampleEntries(value, SLOTS_SAMPLED);
  return values.filter((slot) => slot !== undefined).length / values.length;
}

function sizeOf(value: unknown, method: CountMethod, readers: ObjectReaders): number {
  if (method.kind === 'length') return lengthOf(value) ?? 0;
  if (method.kind === 'weak') return entriesOf(value, method, 0, readers).count;
  if (method.kind === 'event-target') return Number(field(value, 'size')) || 0;
  if (!isReadable(value) || ArrayBuffer.isView(value)) return 0;
  const { count, stale } = listKeys(value);
  return stale && count <= readers.maxKeys ? Object.keys(value).length : count;
}

function thinned(reached: Reached[]): Reached[] {
  const taken = pick(reached, MAX_DEAR_COLLECTIONS);
  return taken.map((one) => ({ ...one, weight: (one.weight * reached.length) / taken.length }));
}

export interface Count {
  count: number;
  collections: number;
}

/** Everything that touches the application's objects, so that the job itself holds none. */
function survey({ route, method }: CountTarget, readers: ObjectReaders, fresh: boolean) {
  const all = follow(route, readers, fresh);
  const reached = method.kind === 'length' || method.kind === 'event-target' ? all : thinned(all);
  let [count, collections] = [0, 0];
  const heads = [];
  for (const { value, weight } of reached) {
    collections += weight;
    const filled = method.kind === 'length' && all.length <= MAX_RINGS ? filledShare(value) : 1;
    if (method.kind !== 'list' && method.kind !== 'closures')
      count += weight * filled * sizeOf(value, method, readers);
    else if (isReadable(value)) heads.push({ ref: new WeakRef(value), weight });
  }
  return { count, collections, heads };
}

/** No collections means that the route leads nowhere now. */
export function* count(target: CountTarget, readers: ObjectReaders, fresh: boolean): Job<Count> {
  const { method } = target;
  if (method.kind === 'handles') return { count: activeHandles().length, collections: 1 };
  if (method.kind === 'timers') {
    const heads = readers.internals.timerLists().map((list) => ({ ref: new WeakRef(list), weight: 1 }));
    return { count: (yield* countLists(heads, '_idleNext')) - heads.length, collections: 1 };
  }
  const { count, collections, heads } = survey(target, readers, fresh);
  if (method.kind === 'closures' && heads[0] && readers.inspector)
    return { count: yield* countLinks(heads[0].ref, method, readers.inspector), collections };
  return { count: method.kind === 'list' ? yield* countLists(heads, method.link) : count, collections };
}

/** A few entries, spread over the holder and, where it is one of many, over several of them. */
export function sample(
  { method }: CountTarget,
  reached: Reached[],
  wanted: number,
  readers: ObjectReaders,
): Entries {
  const { internals } = readers;
  if (method.kind === 'handles') {
    const handles = activeHandles();
    return { count: handles.length, values: pick(handles.slice(handles.length >> 1), wanted) };
  }
  if (method.kind === 'timers') {
    const timers = pick(internals.timerLists(), 64).flatMap((list) => internals.timersOf(list, 512));
    return { count: timers.length, values: pick(timers, wanted) };
  }
  const bySize = reached.toSorted((a, b) => (lengthOf(b.value) ?? 0) - (lengthOf(a.value) ?? 0));
  const result: Required<Entries> = { count: 0, keys: [], values: [] };
  for (const { value } of bySize.slice(0, wanted)) {
    const { count, keys, values } = entriesOf(value, method, wanted - result.values.length, readers);
    result.count += count;
    result.keys.push(...(keys ?? values.map(() => undefined)));
    result.values.push(...values);
    if (result.values.length >= wanted) break;
  }
  return result;
}

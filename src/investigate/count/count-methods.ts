// How each kind of holder is counted, and how a few of its entries are got.
import { stepBudget, type Refusal } from '../../measure/size/step-budget';
import {
  byteLengthOf,
  countKeys,
  entriesFrom,
  isWeakCollection,
  lengthOf,
  pick,
  REACH,
  sampleEntries,
  type Entries,
} from '../inspect/collections';
import { activeHandles } from '../inspect/node-internals';
import type { ObjectReaders } from '../inspect/object-readers';
import { field, isArray, isFilled, isReadable, nextNode, type Key } from '../inspect/values';
import type { Job } from '../schedule/job';
import { countLinks, linksFrom, type ClosureChain } from './closure-chains';
import { countLists, type ListHead } from './linked-lists';
import { follow, type Reached, type ReferencePath } from './reference-path';

export type CountMethod =
  | { kind: 'length' | 'keys' | 'weak' | 'event-target' | 'timers' | 'handles' }
  | { kind: 'list'; link: Key }
  /** The path may end at a view of the memory, which is replaced whenever the memory grows. */
  | { kind: 'wasm'; memory: WeakRef<object> }
  | ClosureChain;

export interface CountTarget {
  path: ReferencePath;
  method: CountMethod;
}

export type Count =
  | { status: 'counted'; count: number; collections: number }
  /** The path leads nowhere now. */
  | { status: 'gone' }
  | { status: 'skipped'; refusal: Refusal };

/** Each of these has to be walked or listed in full, so few of one pattern are. */
const MAX_LISTED_COLLECTIONS = 16;

/** How full an array with empty slots is, is read from this many of them, for this many arrays of one pattern. */
const SLOTS_SAMPLED = 512;
const MAX_RINGS = 4;

/** An array was made in advance if this many slots at its end are empty. Fewer may be entries that are null. */
const EMPTY_END_SLOTS = 32;

/** A sample of a list or of the timers comes from this far into it. */
const NODES_PER_SAMPLE = 8;
const TIMER_SAMPLE = { lists: 64, timersEach: 512 };

const NO_ENTRIES: Entries = { count: 0, values: [] };

function entriesOf(value: unknown, method: CountMethod, wanted: number, readers: ObjectReaders): Entries {
  if (!isReadable(value) || method.kind === 'wasm') return NO_ENTRIES;
  if (method.kind === 'closures') {
    const values = readers.inspector ? linksFrom(value, method, readers.inspector, wanted) : [];
    return { count: values.length, values };
  }
  if (method.kind === 'weak')
    return (isWeakCollection(value) && readers.internals.weakEntries(value, wanted)) || NO_ENTRIES;
  if (isArray(value) && filledShare(value) < 1) {
    const filled = sampleEntries(value, SLOTS_SAMPLED).values.filter(isFilled);
    return { count: value.length, values: pick(filled, wanted) };
  }
  if (method.kind !== 'list' && method.kind !== 'event-target')
    return sampleEntries(value, wanted, true, REACH.far);
  const link = method.kind === 'list' ? method.link : 'next';
  const nodes = new Set<object>();
  for (
    let node = nextNode(value, link);
    node && nodes.size < wanted * NODES_PER_SAMPLE && !nodes.has(node);
    node = nextNode(node, link)
  )
    nodes.add(node);
  return { count: nodes.size, values: pick([...nodes], wanted) };
}

/** A ring buffer, a deque or lru-cache makes its array in advance, so its length stands still while it fills. */
function filledShare(value: unknown): number {
  if (!isArray(value) || value.length === 0 || isFilled(field(value, value.length - 1))) return 1;
  if (entriesFrom(value, Math.max(0, value.length - EMPTY_END_SLOTS), EMPTY_END_SLOTS).some(isFilled))
    return 1;
  const { values } = sampleEntries(value, SLOTS_SAMPLED);
  return values.filter(isFilled).length / values.length;
}

/** Undefined if the step budget refuses. */
function sizeOf(value: unknown, { kind }: CountMethod, readers: ObjectReaders): number | undefined {
  if (kind === 'length') return lengthOf(value) ?? byteLengthOf(value) ?? 0;
  if (!isReadable(value)) return 0;
  if (kind === 'weak') return isWeakCollection(value) ? readers.internals.weakSize(value) : 0;
  if (kind === 'keys') return countKeys(value);
  const size = field(value, 'size');
  return typeof size === 'number' ? size : 0;
}

/** A few of the collections, weighted to represent all. */
function sampleCollections(reached: Reached[]): Reached[] {
  const taken = pick(reached, MAX_LISTED_COLLECTIONS);
  return taken.map((one) => ({ ...one, weight: (one.weight * reached.length) / taken.length }));
}

function countedOrGone(count: number, collections: number): Count {
  return collections > 0 ? { status: 'counted', count, collections } : { status: 'gone' };
}

function sumSizes(all: Reached[], method: CountMethod, readers: ObjectReaders): Count {
  const reached = method.kind === 'length' || method.kind === 'event-target' ? all : sampleCollections(all);
  let [total, collections] = [0, 0];
  for (const { value, weight } of reached) {
    const size = sizeOf(value, method, readers);
    if (size === undefined) return { status: 'skipped', refusal: stepBudget.takeRefusal() ?? 'weak-entries' };
    const filled = method.kind === 'length' && all.length <= MAX_RINGS ? filledShare(value) : 1;
    total += weight * filled * size;
    collections += weight;
  }
  return countedOrGone(total, collections);
}

/** Everything that touches the application's objects, so that the job itself holds none. */
function countInOneStep(
  { path, method }: CountTarget,
  readers: ObjectReaders,
  rereadVariable: boolean,
): Count | ListHead[] {
  stepBudget.takeRefusal();
  const reached = follow(path, readers, rereadVariable);
  const refusal = stepBudget.takeRefusal();
  if (reached.length === 0) return refusal ? { status: 'skipped', refusal } : { status: 'gone' };
  if (method.kind !== 'list' && method.kind !== 'closures') return sumSizes(reached, method, readers);
  return sampleCollections(reached).flatMap(({ value, weight }) =>
    isReadable(value) ? [{ ref: new WeakRef(value), weight }] : [],
  );
}

function* countTimers({ internals }: ObjectReaders): Job<Count> {
  const heads = internals.timerLists().map(({ list, weight }) => ({ ref: new WeakRef(list), weight }));
  const { nodes, lists } = yield* countLists(heads, '_idleNext');
  // Each list's head is one of its nodes, and no timer.
  return countedOrGone(nodes - lists, 1);
}

/** `rereadVariable` reads the variable at the path's start again, although its last value is still alive. */
export function* count(target: CountTarget, readers: ObjectReaders, rereadVariable: boolean): Job<Count> {
  const { method } = target;
  if (method.kind === 'handles') return countedOrGone(activeHandles().length, 1);
  if (method.kind === 'timers') return yield* countTimers(readers);
  if (method.kind === 'wasm') {
    const bytes = byteLengthOf(method.memory.deref());
    return bytes === undefined ? { status: 'gone' } : countedOrGone(bytes, 1);
  }
  const heads = countInOneStep(target, readers, rereadVariable);
  if (!Array.isArray(heads)) return heads;
  if (method.kind === 'list') {
    const { nodes, lists } = yield* countLists(heads, method.link);
    return countedOrGone(nodes, lists);
  }
  if (method.kind !== 'closures' || !heads[0] || !readers.inspector) return { status: 'gone' };
  return countedOrGone(yield* countLinks(heads[0].ref, method, readers.inspector), 1);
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
    const timers = pick(internals.timerLists(), TIMER_SAMPLE.lists).flatMap(({ list }) =>
      internals.timersOf(list, TIMER_SAMPLE.timersEach),
    );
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

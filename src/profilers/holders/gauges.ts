// How each kind of holder is counted, and how a few of its entries are got.
import { types } from 'node:util';
import { listKeys } from '../size/keys';
import { countLinks, linksFrom, type ClosureChain } from './closure-chains';
import type { Mirror } from './mirror';
import { activeHandles, type NodeInternals } from './node-internals';
import { follow, type Reached, type Route } from './routes';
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
} from './values';

export type Gauge =
  | { kind: 'length' | 'keys' | 'weak' | 'event-target' | 'timers' | 'handles' }
  | { kind: 'list'; link: Key }
  | ClosureChain;

export interface Probe {
  route: Route;
  gauge: Gauge;
}

export interface Tools {
  mirror: Mirror | undefined;
  internals: NodeInternals;
  /** An object with more keys takes too long to list. */
  maxKeys: number;
}

/** Work that may be spread over slices. It holds nothing of the application's while it waits. */
export type Job<Result = void> = Generator<void, Result, void>;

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

function entriesOf(value: unknown, gauge: Gauge, wanted: number, tools: Tools): Entries {
  if (!isReadable(value)) return { count: 0, values: [] };
  if (gauge.kind === 'closures') {
    const values = tools.mirror ? linksFrom(value, gauge, tools.mirror, wanted) : [];
    return { count: values.length, values };
  }
  if (gauge.kind === 'weak') {
    if (!types.isWeakMap(value) && !types.isWeakSet(value)) return { count: 0, values: [] };
    const { count, keys, values } = tools.internals.weakEntries(value, types.isWeakMap(value));
    return { count, values: pick(values, wanted), ...(keys && { keys: pick(keys, wanted) }) };
  }
  if (gauge.kind !== 'list' && gauge.kind !== 'event-target')
    return sampleEntries(value, wanted, true, REACH.far);
  const link = gauge.kind === 'list' ? gauge.link : 'next';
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

function sizeOf(value: unknown, gauge: Gauge, tools: Tools): number {
  if (gauge.kind === 'length') return lengthOf(value) ?? 0;
  if (gauge.kind === 'weak') return entriesOf(value, gauge, 0, tools).count;
  if (gauge.kind === 'event-target') return Number(field(value, 'size')) || 0;
  if (!isReadable(value) || ArrayBuffer.isView(value)) return 0;
  const { count, stale } = listKeys(value);
  return stale && count <= tools.maxKeys ? Object.keys(value).length : count;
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
function survey({ route, gauge }: Probe, tools: Tools, fresh: boolean) {
  const all = follow(route, tools, fresh);
  const reached = gauge.kind === 'length' || gauge.kind === 'event-target' ? all : thinned(all);
  let [count, collections] = [0, 0];
  const heads = [];
  for (const { value, weight } of reached) {
    collections += weight;
    const filled = gauge.kind === 'length' && all.length <= MAX_RINGS ? filledShare(value) : 1;
    if (gauge.kind !== 'list' && gauge.kind !== 'closures')
      count += weight * filled * sizeOf(value, gauge, tools);
    else if (isReadable(value)) heads.push({ ref: new WeakRef(value), weight });
  }
  return { count, collections, heads };
}

/** No collections means that the route leads nowhere now. */
export function* count(probe: Probe, tools: Tools, fresh: boolean): Job<Count> {
  const { gauge } = probe;
  if (gauge.kind === 'handles') return { count: activeHandles().length, collections: 1 };
  if (gauge.kind === 'timers') {
    const heads = tools.internals.timerLists().map((list) => ({ ref: new WeakRef(list), weight: 1 }));
    return { count: (yield* countLists(heads, '_idleNext')) - heads.length, collections: 1 };
  }
  const { count, collections, heads } = survey(probe, tools, fresh);
  if (gauge.kind === 'closures' && heads[0] && tools.mirror)
    return { count: yield* countLinks(heads[0].ref, gauge, tools.mirror), collections };
  return { count: gauge.kind === 'list' ? yield* countLists(heads, gauge.link) : count, collections };
}

/** A few entries, spread over the holder and, where it is one of many, over several of them. */
export function sample({ gauge }: Probe, reached: Reached[], wanted: number, tools: Tools): Entries {
  const { internals } = tools;
  if (gauge.kind === 'handles') {
    const handles = activeHandles();
    return { count: handles.length, values: pick(handles.slice(handles.length >> 1), wanted) };
  }
  if (gauge.kind === 'timers') {
    const timers = pick(internals.timerLists(), 64).flatMap((list) => internals.timersOf(list, 512));
    return { count: timers.length, values: pick(timers, wanted) };
  }
  const bySize = reached.toSorted((a, b) => (lengthOf(b.value) ?? 0) - (lengthOf(a.value) ?? 0));
  const result: Required<Entries> = { count: 0, keys: [], values: [] };
  for (const { value } of bySize.slice(0, wanted)) {
    const { count, keys, values } = entriesOf(value, gauge, wanted - result.values.length, tools);
    result.count += count;
    result.keys.push(...(keys ?? values.map(() => undefined)));
    result.values.push(...values);
    if (result.values.length >= wanted) break;
  }
  return result;
}

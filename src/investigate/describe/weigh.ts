// Estimates what one more entry of a holder keeps alive. Unlike the size estimator, it follows closures and
// #private fields, and leaves out what entries share: the first entry is walked only to mark that.
import { types } from 'node:util';
import { sum } from '../../model/statistics';
import type { EntryWeight } from '../../model/suspects';
import type { Resource } from '../../model/trends';
import { readContents } from '../../measure/size/contents';
import * as layout from '../../measure/size/layout';
import { stringStorageOf } from '../../measure/size/storage';
import { bufferOf, byteLengthOf, isView, isWeakCollection, type Entries } from '../inspect/collections';
import { privateFieldsOf } from '../inspect/private-fields';
import type { Job } from '../schedule/job';
import type { ObjectReaders } from '../inspect/object-readers';
import { isModule, isTimerLink, startsList } from '../find/shapes';
import {
  describeProperty,
  field,
  fieldBySymbol,
  FUNCTION_KEYS,
  handleOf,
  hasOwn,
  isArray,
  isReadable,
  keysOf,
  MAX_SEARCHED_CHARACTERS,
  namesIn,
  nextNode,
  prototypeOf,
  scriptIdOf,
  sourceOf,
  udpHandleOf,
  wrapsNative,
  type Key,
} from '../inspect/values';

/** A step reads this many objects, or one closure. */
const OBJECTS_PER_STEP = 40;

/** For one entry. */
const MAX_OBJECTS = 250;
const MAX_CLOSURES = 5;
const CHILDREN_PER_COLLECTION = 6;

/** A scope with more is a module's inside a bundle, and belongs to no entry. */
const MAX_OWN_VARIABLES = 64;

/** A table's slot, with the room that it keeps to grow. */
const SLOT_BYTES = { keyed: 40, plain: 12 };
const VARIABLE_BYTES = 8;

/** A script keeps its text, and about as much again in bytecode and constants. */
const SCRIPT_BYTES_PER_CHARACTER = 2;

/** An object that there was no time for is taken for a small one. */
const UNREAD_BYTES = 64;

/** A timer or socket this near to the entry is the entry's own. */
const NEAR_DEPTH = 4;

/** What the language gives every function or error. */
const BUILT_IN_KEYS = new Set([...FUNCTION_KEYS, 'prototype', 'stack', 'message']);

const ARROW_WITH_THIS = /^(async\s*)?(\(|[\w$]+\s*=>)[^]*\bthis\b/;

export interface Weighing {
  weight: EntryWeight;
  /** The entries that were sampled, and what only they lead to, nearby. */
  entries: WeakRef<object>[];
  reached: WeakSet<object>;
  callback?: WeakRef<object>;
}

interface SampleWeight {
  heapBytes: number;
  externalBytes: number;
  unreadData: boolean;
  /** It has a function of a script that no earlier sample has, as a compiled template does. */
  hasOwnScript: boolean;
}

interface Item {
  factor: number;
  depth: number;
}

/** A value as a job may keep it between two steps. */
type Held = WeakRef<object> | { primitive: unknown };

const hold = (value: unknown): Held =>
  isReadable(value) ? new WeakRef(value) : { primitive: types.isProxy(value) ? undefined : value };
const release = (held: Held): unknown => (held instanceof WeakRef ? held.deref() : held.primitive);

function resourceOf(object: object): Resource | undefined {
  if (field(object, '_onTimeout')) return 'timers';
  // A file's stream, until it is closed.
  if (typeof field(object, 'fd') === 'number' && hasOwn(object, 'pos')) return 'descriptors';
  if (!handleOf(object)) return wrapsNative(object) ? 'native' : undefined;
  if (fieldBySymbol(object, 'kPublicPort')) return 'threads';
  if (typeof fieldBySymbol(object, 'kFd') === 'number') return 'descriptors';
  if (hasOwn(object, 'connecting') || udpHandleOf(object)) return 'sockets';
  return hasOwn(object, '_writableState') ? 'native' : 'handles';
}

/** A stream of Node's, or the controller of a web stream, with data that is waiting to be read. */
function hasUnreadData(object: object): boolean {
  const waiting = hasOwn(object, 'pulling')
    ? field(object, 'queueTotalSize')
    : field(field(object, '_readableState'), 'length');
  return typeof waiting === 'number' && waiting > 0;
}

class EntrySizer {
  readonly seen = new WeakSet<object>();
  readonly reached = new WeakSet<object>();
  readonly holds = new Set<Resource>();
  opaque = false;
  truncated = false;
  substrings = false;
  /** At most a few thousand, since the objects that are read are limited. */
  private readonly shortStrings = new Set<string>();
  private readonly scripts = new Set<string | undefined>();
  private unreadData = false;
  private hasOwnScript = false;
  private heapBytes = 0;
  private externalBytes = 0;
  private closures = 0;
  private queue: (Item & { held: Held })[] = [];
  private markingShared = true;

  constructor(
    private readonly readers: ObjectReaders,
    private readonly isOtherHolder: (object: object) => boolean,
  ) {}

  *weigh(parts: Held[]): Job<SampleWeight> {
    this.heapBytes = this.externalBytes = this.closures = 0;
    this.unreadData = this.hasOwnScript = false;
    this.queue = parts.map((held) => ({ held, factor: 1, depth: 0 }));
    for (let index = 0; index < this.queue.length && index < MAX_OBJECTS; index++) {
      const [item, { closures }] = [this.queue[index]!, this];
      this.add(release(item.held), item);
      if (this.closures > closures || index % OBJECTS_PER_STEP === OBJECTS_PER_STEP - 1) yield;
    }
    const unread = this.queue.slice(MAX_OBJECTS);
    if (unread.length > 0) this.markOpaque();
    this.truncated ||= unread.length > 0;
    this.heapBytes += UNREAD_BYTES * sum(unread.map(({ factor }) => factor));
    this.queue = [];
    this.markingShared = false;
    const { heapBytes, externalBytes, unreadData, hasOwnScript } = this;
    return { heapBytes, externalBytes, unreadData, hasOwnScript };
  }

  private push(value: unknown, { factor, depth }: Item, scale = 1): void {
    const item = { factor: factor * scale, depth: depth + 1 };
    if (!isReadable(value)) return this.add(value, item);
    if (!this.markingShared && depth < NEAR_DEPTH) this.reached.add(value);
    if (this.seen.has(value) || this.isOtherHolder(value)) return;
    this.seen.add(value);
    this.queue.push({ ...item, held: new WeakRef(value) });
  }

  private add(value: unknown, item: Item): void {
    const { factor } = item;
    if (typeof value === 'string') this.addString(value, item);
    else if (typeof value === 'number')
      this.heapBytes += (value | 0) === value ? 0 : factor * layout.HEAP_NUMBER_BYTES;
    else if (isReadable(value)) this.addObject(value, item);
    else if (types.isProxy(value)) this.markOpaque();
  }

  private addString(text: string, { factor, depth }: Item): void {
    if (text.length <= layout.MAX_SHARED_CHARACTERS) {
      if (this.shortStrings.has(text)) return;
      this.shortStrings.add(text);
    }
    // Asked first, since sizing a concatenation flattens it.
    const storage = stringStorageOf(text);
    if (storage === 'unknown' && depth <= 1) this.opaque = true;
    if (storage === 'substring') this.substrings = true;
    this.heapBytes += factor * layout.stringBytes(text);
  }

  private markOpaque(): void {
    if (!this.markingShared) this.opaque = true;
  }

  private addObject(object: object, item: Item): void {
    const { factor } = item;
    if (isView(object)) {
      const buffer = bufferOf(object)!;
      this.heapBytes += factor * layout.VIEW_BYTES;
      // A small Buffer is cut from a pool that it shares with its neighbours. Any other view keeps the whole.
      if (byteLengthOf(buffer) === Buffer.poolSize) this.externalBytes += factor * byteLengthOf(object)!;
      else this.push(buffer, item);
      return;
    }
    if (types.isAnyArrayBuffer(object)) {
      this.heapBytes += factor * layout.ARRAY_BUFFER_BYTES;
      this.externalBytes += factor * byteLengthOf(object)!;
      return;
    }
    if (types.isPromise(object) || types.isGeneratorObject(object) || isWeakCollection(object))
      this.markOpaque();
    if (types.isPromise(object)) this.push(this.readers.internals.resultOf(object), item);
    // The top level of a module's functions is not weighed, since entries usually share it.
    if (isModule(object)) this.markOpaque();
    if (object === globalThis || object === process || types.isModuleNamespaceObject(object)) return;
    const resource = !this.markingShared && item.depth <= NEAR_DEPTH && resourceOf(object);
    if (item.depth <= NEAR_DEPTH && hasUnreadData(object)) this.unreadData = true;
    if (resource) this.holds.add(resource);
    if (resource === 'native') this.markOpaque();
    this.addContents(object, item);
    if (!isArray(object)) for (const value of hiddenFieldsOf(object)) this.push(value, item);
    // A WebAssembly memory.
    this.push(bufferOf(object), item);
    if (typeof object === 'function') this.addClosure(object, item);
    else for (const value of privateFieldsOf(object)?.values() ?? []) this.push(value, item);
  }

  private addContents(object: object, item: Item): void {
    const contents = readContents(object, CHILDREN_PER_COLLECTION);
    this.heapBytes += item.factor * (typeof contents === 'number' ? contents : contents.ownBytes);
    if (typeof contents === 'number') return;
    const { count, keys, values, shape, stale } = contents;
    if (stale) this.markOpaque();
    if (shape === 'array' && values.every((value) => typeof value === 'number')) return;
    const scale = count / values.length;
    values.forEach((value, index) => {
      const key = keys?.[index];
      if (shape !== 'fields') this.push(key, item, scale);
      else if (isTimerLink(key)) return;
      else if (isLink(object, key as Key)) {
        // A list deep inside the entry may be its own, as a syntax tree's tokens are.
        if (item.depth > 1) this.markOpaque();
        return;
      }
      this.push(value, item, scale);
    });
  }

  private addClosure(callable: object, item: Item): void {
    this.heapBytes += item.factor * layout.OPAQUE_BYTES;
    const source = sourceOf(callable).slice(0, MAX_SEARCHED_CHARACTERS);
    const scriptId = scriptIdOf(callable);
    if (!this.scripts.has(scriptId)) {
      this.scripts.add(scriptId);
      this.hasOwnScript = true;
      this.heapBytes += item.factor * SCRIPT_BYTES_PER_CHARACTER * source.length;
    }
    // The inspector does not show the `this` that an arrow function has captured.
    if (ARROW_WITH_THIS.test(source)) this.markOpaque();
    const closure = this.closures++ < MAX_CLOSURES ? this.readers.inspector?.closure(callable) : undefined;
    if (!closure?.position && !closure?.scopes.length) return this.markOpaque();
    for (const { topLevel, variables } of closure.scopes) {
      const names = topLevel ? [] : namesIn(variables);
      for (const name of names.length > MAX_OWN_VARIABLES ? [] : names) {
        this.heapBytes += item.factor * VARIABLE_BYTES;
        this.push(field(variables, name), item);
      }
    }
  }
}

/**
 * What a listing of values misses: properties that do not enumerate, such as an error's `cause` or the state that an
 * ORM keeps on an entity, and getters, which may have captured their value.
 */
function hiddenFieldsOf(object: object): unknown[] {
  const hasBuiltIns = typeof object === 'function' || types.isNativeError(object);
  const { keys, complete } = keysOf(object);
  if (!complete && !hasBuiltIns) return [];
  return keys.flatMap((key): unknown[] => {
    if (typeof key !== 'string' || (hasBuiltIns && BUILT_IN_KEYS.has(key))) return [];
    const descriptor = describeProperty(object, key);
    const getter = field(descriptor, 'get');
    if (getter) return [getter];
    return descriptor && !descriptor.enumerable ? [descriptor.value] : [];
  });
}

/** A link to a neighbour in a list, which is an entry of its own. The branches of a tree end too soon to be one. */
function isLink(node: object, key: Key): boolean {
  const next = nextNode(node, key);
  if (!next) return false;
  return key === 'previous' || (prototypeOf(next) === prototypeOf(node) && startsList(node, key));
}

function callbackOf(entry: unknown): object | undefined {
  const wrapped = field(entry, '_onTimeout') ?? field(entry, 'listener') ?? entry;
  return typeof wrapped === 'function' && isReadable(wrapped) ? wrapped : undefined;
}

/** One sample may have strayed into something large that is not its own. */
function typical(amounts: number[]): number {
  const kept = amounts.length >= 4 ? amounts.toSorted((a, b) => a - b).slice(0, -1) : amounts;
  return sum(kept) / Math.max(1, kept.length);
}

/** `surroundings` are the holder and the objects on the way to it, which no entry owns. Nor does it own another holder. */
export function weigh(
  { keys, values }: Entries,
  surroundings: unknown[],
  readers: ObjectReaders,
  isOtherHolder: (object: object) => boolean = () => false,
): Job<Weighing> {
  const sizer = new EntrySizer(readers, isOtherHolder);
  for (const value of [...surroundings, ...values, ...(keys ?? [])])
    if (isReadable(value)) sizer.seen.add(value);
  const keyed = keys?.some((key) => key !== undefined) ?? false;
  // The same object in every entry, as when one listener is added again and again, costs nothing more.
  const once = (list: unknown[] | undefined, index: number) =>
    isReadable(list?.[index]) && list.indexOf(list[index]) < index ? undefined : list?.[index];
  const samples = values.map((_, index) => [once(keys, index), once(values, index)].map(hold));
  const entries = [...values, ...(keys ?? [])].filter(isReadable).map((entry) => new WeakRef(entry));
  const callback = callbackOf(values[values.length >> 1]);
  return weighSamples(sizer, samples, keyed, { entries, callback: callback && new WeakRef(callback) });
}

function* weighSamples(
  sizer: EntrySizer,
  samples: Held[][],
  keyed: boolean,
  rest: Pick<Weighing, 'entries' | 'callback'>,
): Job<Weighing> {
  const weights: SampleWeight[] = [];
  for (const parts of samples) {
    weights.push(yield* sizer.weigh(parts));
    yield;
  }
  const marginal = weights.length > 1 ? weights.slice(1) : weights;
  const most = (fact: 'unreadData' | 'hasOwnScript') =>
    2 * marginal.filter((one) => one[fact]).length > marginal.length;
  const weight = {
    heapBytes: SLOT_BYTES[keyed ? 'keyed' : 'plain'] + typical(marginal.map(({ heapBytes }) => heapBytes)),
    externalBytes: sum(marginal.map(({ externalBytes }) => externalBytes)) / Math.max(1, marginal.length),
    holds: [...sizer.holds],
    opaque: sizer.opaque || samples.length === 0 || most('hasOwnScript'),
    truncated: sizer.truncated,
    substrings: sizer.substrings,
    unreadData: most('unreadData'),
  };
  return { weight, reached: sizer.reached, ...rest };
}

// Reads one object for the walk: offers it if it could be a holder, and queues what it leads to.
import { types } from 'node:util';
import { isDataKey } from '../../model/redact';
import { below, COST, MIN_SIZE, type WalkQueue, type WalkNode, type WalkTask } from './walk-queue';
import { collectionKeys, outliersFrom, SCAN } from './outliers';
import { privateFieldsOf } from '../inspect/private-fields';
import type { Step } from '../count/reference-path';
import { hasDataKey, isDictionary, isModuleTable, isPlainData, isTimerLink, startsList } from './shapes';
import { stepBudget } from '../../measure/size/step-budget';
import {
  bufferOf,
  byteLengthOf,
  isWeakCollection,
  lengthOf,
  sampleEntries,
  pick,
  weakTargetOf,
} from '../inspect/collections';
import {
  classOf,
  describeProperty,
  field,
  FUNCTION_KEYS,
  hasOwn,
  isArray,
  isReadable,
  keysOf,
  nameOf,
} from '../inspect/values';

/** How many entries of a collection are walked: all of a small one, a sample, and later more. */
const ENTRIES = { all: 24, sample: 8, more: 256 };

const MODULES = { step: 500, max: 5000 };

export class ObjectVisitor {
  private readonly applicationClasses = new WeakMap<object, boolean>();

  constructor(private readonly queue: WalkQueue) {}

  visit(object: object, from: WalkNode, reachedAt: number): void {
    const constructor = typeof object === 'function' ? undefined : classOf(object);
    const own = constructor && this.isApplicationClass(constructor);
    const place = constructor ? { ...from, application: own === true } : from;
    const cost = own ? Math.min(reachedAt, COST.closure) : reachedAt;
    if (constructor && !this.queue.opened.has(constructor)) {
      const anchor = {
        name: nameOf(constructor),
        via: place.anchor.via,
        weight: 1,
        application: own === true,
      };
      if (!this.queue.seen.has(constructor))
        this.queue.addRoot(constructor, anchor, own ? cost : cost + COST.class);
    }
    if (byteLengthOf(object) !== undefined) return this.offerBytes(object, place);
    if (types.isBoxedPrimitive(object)) return;
    if (weakTargetOf(object) !== undefined) this.visitEntries(object, place, cost, 1);
    const length = lengthOf(object);
    const least = from.application ? MIN_SIZE.application : MIN_SIZE.library;
    if (isWeakCollection(object)) this.queue.offer(from, { kind: 'weak' });
    if (types.isWeakMap(object)) this.visitWeakValues(object, place, cost);
    if (length !== undefined) {
      if (length >= least) this.queue.offer(from, { kind: 'length' });
      this.visitEntries(object, place, cost, length <= ENTRIES.all ? length : ENTRIES.sample);
      if (from.application && from.weight === 1 && length > ENTRIES.all && length <= SCAN.max)
        this.queue.addTask('scan', object, place, cost + COST.remainder, 0);
    }
    // The keys of an array are its indices, which are too many to list.
    if (!isArray(object)) this.visitProperties(object, place, cost, least);
    for (const [key, value] of privateFieldsOf(object) ?? [])
      this.queue.reach(
        value,
        below(place, { kind: 'private', key }),
        cost + COST.edge,
        typeof value === 'function',
      );
  }

  /** The rest of a collection, of which `visit` took only a sample. */
  visitMore(object: object, place: WalkNode, cost: number): void {
    this.visitEntries(object, place, cost, ENTRIES.more);
  }

  /** Some entries of a table of modules. Unlike a cache's they are all different, so each one's exports are a root. */
  visitModules(table: object, { place, cost, offset = 0 }: WalkTask): void {
    const { count, values } = sampleEntries(table, MODULES.max, false, MODULES.max);
    for (const module of values.slice(offset, offset + MODULES.step)) {
      // Node's own modules are roots already.
      if (!isReadable(module) || this.queue.seen.has(module)) continue;
      this.queue.ignore(module);
      const exports = field(module, 'exports');
      const anchor = { name: 'exports', via: place.anchor.via, weight: 1, application: place.application };
      if (isReadable(exports) && !this.queue.modules.has(exports))
        this.queue.addRoot(exports, anchor, cost + COST.edge);
    }
    if (offset + MODULES.step < Math.min(count, values.length))
      this.queue.addTask('modules', table, place, cost + COST.edge, offset + MODULES.step);
  }

  /** One step of the search for an entry that holds far more than its peers. */
  scan(object: object, { place, cost, offset = 0 }: WalkTask): void {
    const keys = collectionKeys(sampleEntries(object, 1).values[0]);
    if (keys.length === 0) return;
    for (const { entry, key } of outliersFrom(object, offset, keys)) {
      const at = below(place, { kind: 'entries', only: new WeakRef(entry) });
      this.queue.offer(key === undefined ? at : below(at, { kind: 'property', key }), { kind: 'length' });
    }
    if (offset + SCAN.step < Math.min(SCAN.max, lengthOf(object)!))
      this.queue.addTask('scan', object, place, cost, offset + SCAN.step);
  }

  /** A Buffer, an ArrayBuffer or a WebAssembly memory. */
  private offerBytes(object: object, place: WalkNode): void {
    if (byteLengthOf(object)! < MIN_SIZE.bytes) return;
    const memory = this.queue.readers.inspector?.wasmMemoryOf(bufferOf(object)!);
    this.queue.offer(place, memory ? { kind: 'wasm', memory: new WeakRef(memory) } : { kind: 'length' });
  }

  private visitEntries(object: object, place: WalkNode, cost: number, wanted: number): void {
    const { count, values } = sampleEntries(object, wanted);
    if (isModuleTable(values)) return this.queue.addTask('modules', object, place, cost, 0);
    const entry = below(place, { kind: 'entries' }, count / values.length);
    for (const value of values) this.queue.reach(value, entry, cost + COST.edge);
    if (
      wanted < ENTRIES.more &&
      count > values.length &&
      count <= 4 * ENTRIES.more &&
      values.some(isReadable)
    )
      this.queue.addTask(
        'more',
        object,
        place,
        cost + (values.every((one) => isPlainData(one)) ? COST.data : COST.remainder),
      );
  }

  /** Injectors keep their instances in WeakMaps, and compilers keep #private fields there. */
  private visitWeakValues(map: object, place: WalkNode, cost: number): void {
    const { count = 0, values = [] } = this.queue.readers.internals.weakEntries(map, ENTRIES.all) ?? {};
    const few = count <= ENTRIES.all;
    // Each is followed by itself, since any look into a WeakMap lists all of it.
    for (const value of pick(values, few ? count : ENTRIES.sample).filter(isReadable)) {
      const entry = below(place, { kind: 'entries', only: new WeakRef(value) });
      this.queue.reach(value, entry, cost + (few ? COST.edge : COST.remainder));
    }
  }

  private visitProperties(object: object, place: WalkNode, cost: number, least: number): void {
    const { keys, count } = keysOf(object);
    // It could only be counted.
    if (count > 0 && keys.length === 0) stepBudget.refusal = 'keys';
    const lastKey = place.step?.kind === 'property' ? place.step.key : undefined;
    if (count >= Math.max(least, MIN_SIZE.keys) && (count > 64 || hasDataKey(keys)))
      this.queue.offer(place, { kind: 'keys' });
    const isTable =
      isDictionary(object, keys, count, place.application ? this.queue.code : undefined) ||
      (count >= MIN_SIZE.application &&
        isModuleTable(pick(keys, ENTRIES.sample).map((key) => field(object, key))));
    if (isTable && lastKey !== '_events') {
      this.queue.offer(place, { kind: 'keys' });
      return this.visitEntries(object, place, cost, count <= ENTRIES.all ? count : ENTRIES.sample);
    }
    let [methods, getters] = [0, 0];
    for (const key of keys) {
      if (isTimerLink(key) || (typeof object === 'function' && FUNCTION_KEYS.has(key))) continue;
      const descriptor = describeProperty(object, key);
      // A getter is never run, but what it has captured can be read.
      const getter = field(descriptor, 'get');
      if (isReadable(getter) && lastKey !== 'prototype')
        this.queue.queueClosure(getter, place, cost, getters++ > 1);
      const value = this.queue.readers.internals.unwrap(descriptor?.value);
      if (typeof value !== 'string' && !isReadable(value)) continue;
      if (typeof value === 'string' && value.length < MIN_SIZE.characters) continue;
      // A class's methods see what the class itself does.
      if (typeof value === 'function' && lastKey === 'prototype') continue;
      const method = typeof value === 'function' && [key, ''].includes(nameOf(value));
      if (typeof key === 'symbol' && key.description === 'kEvents')
        this.offerListeners(value, below(place, { kind: 'property', key }));
      const link = startsList(object, key);
      // A node that was reached along a link, forwards or backwards, is in a list that has been offered.
      if (link && !(lastKey && hasOwn(object, lastKey))) this.queue.offer(place, { kind: 'list', link: key });
      const step: Step =
        typeof key === 'string' && isDataKey(key) ? { kind: 'entries' } : { kind: 'property', key };
      const prototypeCost = place.application ? COST.closure : COST.remainder;
      const extra = link ? COST.remainder : key === 'prototype' ? prototypeCost : COST.edge;
      this.queue.reach(value, below(place, step), cost + extra, method && methods++ > 0);
    }
  }

  /** An EventTarget keeps a linked list for each type of event. */
  private offerListeners(events: unknown, place: WalkNode): void {
    if (!isReadable(events) || !types.isMap(events)) return;
    const { keys = [], values } = sampleEntries(events, ENTRIES.all, true);
    keys.forEach((key, index) => {
      const size = field(values[index], 'size');
      if (typeof key !== 'string' || typeof size !== 'number' || size < MIN_SIZE.application) return;
      this.queue.offer(below(place, { kind: 'entry', key }), { kind: 'event-target' });
      const first = field(values[index], 'next');
      this.queue.addRoot(
        field(first, 'listener'),
        { name: 'listener', weight: 1, application: false },
        COST.remainder,
      );
      this.queue.ignore(values[index]);
    });
  }

  private isApplicationClass(constructor: object): boolean {
    let own = this.applicationClasses.get(constructor);
    if (own === undefined)
      this.applicationClasses.set(constructor, (own = this.queue.code.defines(constructor)));
    return own;
  }
}

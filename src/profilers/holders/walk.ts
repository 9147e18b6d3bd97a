// A best-first walk of the object graph, one object at a time. It holds everything weakly.
import { types } from 'node:util';
import { isDataKey } from '../redact';
import type { ApplicationCode } from './application-code';
import { chainFrom } from './closure-chains';
import { Frontier } from './frontier';
import type { Gauge, Probe } from './gauges';
import type { Mirror, Position } from './mirror';
import type { Anchor, Step, Variable } from './routes';
import {
  hasDataKey,
  hasState,
  isDictionary,
  isNodeScope,
  isTimerLink,
  isWeakCollection,
  startsList,
} from './shapes';
import {
  classOf,
  describeProperty,
  field,
  isNative,
  isReadable,
  keysOf,
  lengthOf,
  nameOf,
  sampleEntries,
  sourceOf,
  type Key,
} from './values';

/** What each move adds to a task's cost. Reading a closure takes as long as some twenty objects do. */
const COST = {
  edge: 1,
  closure: 3,
  /** A method, or a function declared in the scope that it was found in, seldom has captured anything new. */
  sibling: 14,
  /** For each closure of the same code before it. */
  repeat: 3,
  /** The exports of a dependency. */
  library: 2,
  /** The class of an instance. Its module is a root of its own, unless it is Node's. */
  class: 14,
  /** The rest of a collection after a sample of it, and the nodes of a list after the first. */
  remainder: 8,
};

/** How many entries of a collection are walked: all of a small one, a sample, and later more. */
const ENTRIES = { all: 24, sample: 8, more: 256 };

/** The least size that is worth following, in the application's own state and elsewhere. */
const MIN_SIZE = { application: 2, library: 12, keys: 8, characters: 4096, bytes: 16_384 };

const MAX_STEPS = 16;
const MAX_READERS = 4;
const MAX_ALIASES = 4;
const FUNCTION_KEYS = new Set<Key>(['length', 'name', 'arguments', 'caller']);

interface Place {
  anchor: Anchor;
  parent?: Place;
  step?: Step;
  depth: number;
  /** How many like it it stands for. */
  weight: number;
  /** It belongs to the application's own state. */
  application: boolean;
}

interface Task {
  action: 'visit' | 'open' | 'more';
  ref: WeakRef<object>;
  place: Place;
  cost: number;
}

/** What the walk learns on its way, for naming a holder later. */
export interface Landmarks {
  /** The application's variables that hold an object. */
  aliases: WeakMap<object, Anchor[]>;
  /** The scripts whose top level has been read. */
  scripts: Map<string, WeakRef<object>[]>;
}

function below(parent: Place, step: Step, weight = 1): Place {
  const { anchor, depth, application } = parent;
  return { anchor, parent, step, depth: depth + 1, weight: parent.weight * weight, application };
}

function stepsTo({ parent, step }: Place): Step[] {
  return parent && step ? [...stepsTo(parent), step] : [];
}

export class Walk {
  readonly frontier = new Frontier<Task>();
  readonly landmarks: Landmarks = { aliases: new WeakMap(), scripts: new Map() };
  /** The exports of modules, which are walked under their own name wherever they are met. */
  readonly modules = new WeakMap<object, Anchor>();
  visited = 0;
  private readonly seen = new WeakSet<object>();
  private readonly opened = new WeakSet<object>();
  private readonly applicationClasses = new WeakMap<object, boolean>();
  /** By a hash of the source. It is no longer than the list of functions in the program. */
  private readonly repeats = new Map<number, number>();

  constructor(
    private readonly mirror: Mirror | undefined,
    private readonly code: ApplicationCode,
    private readonly found: (probe: Probe) => void,
  ) {}

  ignore(value: unknown): void {
    if (!isReadable(value)) return;
    this.seen.add(value);
    this.opened.add(value);
  }

  addRoot(value: unknown, anchor: Anchor, cost: number): void {
    if (isReadable(value)) anchor.ref ??= new WeakRef(value);
    this.reach(value, { anchor, depth: 0, weight: anchor.weight, application: anchor.application }, cost);
  }

  /** One property of an object that must not be walked as a whole. */
  addProperty(object: object, key: Key, anchor: Anchor, cost: number): void {
    anchor.ref = new WeakRef(object);
    const place = { anchor, depth: 0, weight: 1, application: anchor.application };
    this.reach(field(object, key), below(place, { kind: 'property', key }), cost);
  }

  /** Returns false when there is nothing left to do. */
  step(): boolean {
    const task = this.frontier.take();
    const object = task?.ref.deref();
    if (!task || !object) return task !== undefined;
    if (task.action === 'more') this.visitEntries(object, task.place, task.cost, ENTRIES.more);
    else if (task.action === 'open') this.open(object, task);
    else if (!this.seen.has(object)) {
      this.seen.add(object);
      this.visited++;
      this.visit(object, task.place, task.cost);
    }
    return true;
  }

  private queue(action: Task['action'], object: object, place: Place, cost: number): void {
    this.frontier.add(cost, { action, ref: new WeakRef(object), place, cost });
  }

  private offer(place: Place, gauge: Gauge): void {
    this.found({ route: { anchor: place.anchor, steps: stepsTo(place) }, gauge });
  }

  private reach(value: unknown, place: Place, cost: number, sibling = false): void {
    if (typeof value === 'string' && value.length >= MIN_SIZE.characters)
      this.offer(place, { kind: 'length' });
    if (!isReadable(value) || this.seen.has(value) || place.depth > MAX_STEPS) return;
    const module = this.modules.get(value);
    if (module && module !== place.anchor)
      return this.addRoot(value, module, cost + COST.library + (place.application ? 0 : COST.closure));
    if (typeof value === 'function') this.queueClosure(value, place, cost, sibling);

    if (typeof value === 'function' ? hasState(value) : lengthOf(value) !== 0)
      this.queue('visit', value, place, cost);
  }

  private queueClosure(callable: object, place: Place, cost: number, sibling: boolean): void {
    if (!this.mirror || this.opened.has(callable)) return;
    const source = sourceOf(callable);
    const native = isNative(source);
    if (native && !nameOf(callable).startsWith('bound ')) return;
    const hash = source.length * 128 + source.charCodeAt(source.length >> 1);
    const repeats = native ? 0 : (this.repeats.get(hash) ?? 0);
    this.repeats.set(hash, repeats + 1);
    const exported = place.anchor.exportsOf !== undefined && place.depth <= 1;
    const own = !native && (exported ? place.anchor.application : this.code.defines(callable));
    const extra = Math.min(repeats, 3) * COST.repeat + (sibling ? COST.sibling : 0);
    const application = own || (native && place.application);
    this.queue('open', callable, { ...place, application }, own ? extra >> 1 : cost + COST.closure + extra);
  }

  private visit(object: object, from: Place, reachedAt: number): void {
    const constructor = typeof object === 'function' ? undefined : classOf(object);
    const own = constructor && this.isApplicationClass(constructor);
    const place = constructor ? { ...from, application: own === true } : from;
    const cost = own ? Math.min(reachedAt, COST.closure) : reachedAt;
    if (constructor && !this.opened.has(constructor)) {
      const anchor = {
        name: nameOf(constructor),
        via: place.anchor.via,
        weight: 1,
        application: own === true,
      };
      if (!this.seen.has(constructor)) this.addRoot(constructor, anchor, own ? cost : cost + COST.class);
    }
    const length = lengthOf(object);
    if (ArrayBuffer.isView(object)) {
      if (length! >= MIN_SIZE.bytes) this.offer(place, { kind: 'length' });
      return;
    }
    if (types.isBoxedPrimitive(object)) return;
    const least = from.application ? MIN_SIZE.application : MIN_SIZE.library;
    if (isWeakCollection(object)) this.offer(from, { kind: 'weak' });
    if (length !== undefined) {
      if (length >= least) this.offer(from, { kind: 'length' });
      this.visitEntries(object, place, cost, length <= ENTRIES.all ? length : ENTRIES.sample);
    }
    // The keys of an array are its indices, which are too many to list.
    if (!Array.isArray(object)) this.visitProperties(object, place, cost, least);
    if (this.mirror?.hasPrivateFields(object)) {
      for (const [key, value] of this.mirror.privateFields(object))
        this.reach(
          value,
          below(place, { kind: 'private', key }),
          cost + COST.edge,
          typeof value === 'function',
        );
    }
  }

  private visitEntries(object: object, place: Place, cost: number, wanted: number): void {
    const { count, values } = sampleEntries(object, wanted);
    const entry = below(place, { kind: 'entries' }, count / values.length);
    for (const value of values) this.reach(value, entry, cost + COST.edge);
    if (
      wanted < ENTRIES.more &&
      count > values.length &&
      count <= 4 * ENTRIES.more &&
      values.some(isReadable)
    )
      this.queue('more', object, place, cost + COST.remainder);
  }

  private visitProperties(object: object, place: Place, cost: number, least: number): void {
    const { keys, count } = keysOf(object);
    const lastKey = place.step?.kind === 'property' ? place.step.key : undefined;
    if (count >= Math.max(least, MIN_SIZE.keys) && (count > 64 || hasDataKey(keys)))
      this.offer(place, { kind: 'keys' });
    if (
      lastKey !== '_events' &&
      isDictionary(object, keys, count, place.application ? this.code : undefined)
    ) {
      this.offer(place, { kind: 'keys' });
      return this.visitEntries(object, place, cost, count <= ENTRIES.all ? count : ENTRIES.sample);
    }
    let [methods, getters] = [0, 0];
    for (const key of keys) {
      if (isTimerLink(key) || (typeof object === 'function' && FUNCTION_KEYS.has(key))) continue;
      const descriptor = describeProperty(object, key);
      // A getter is never run, but what it has captured can be read.
      const getter = field(descriptor, 'get');
      if (isReadable(getter) && lastKey !== 'prototype')
        this.queueClosure(getter, place, cost, getters++ > 1);
      const value: unknown = descriptor?.value;
      if (typeof value !== 'string' && !isReadable(value)) continue;
      if (typeof value === 'string' && value.length < MIN_SIZE.characters) continue;
      // A class's methods see what the class itself does.
      if (typeof value === 'function' && lastKey === 'prototype') continue;
      const method = typeof value === 'function' && [key, ''].includes(nameOf(value));
      if (typeof key === 'symbol' && key.description === 'kEvents')
        this.offerListeners(value, below(place, { kind: 'property', key }));
      const link = startsList(object, key);
      if (link && lastKey !== key) this.offer(place, { kind: 'list', link: key });
      const step: Step =
        typeof key === 'string' && isDataKey(key) ? { kind: 'entries' } : { kind: 'property', key };
      const extra = link ? COST.remainder : key === 'prototype' ? COST.closure : COST.edge;
      this.reach(value, below(place, step), cost + extra, method && methods++ > 0);
    }
  }

  /** An EventTarget keeps a linked list for each type of event. */
  private offerListeners(events: unknown, place: Place): void {
    if (!isReadable(events) || !types.isMap(events)) return;
    const { keys = [], values } = sampleEntries(events, ENTRIES.all, true);
    keys.forEach((key, index) => {
      if (typeof key !== 'string' || !(Number(field(values[index], 'size')) >= MIN_SIZE.application)) return;
      this.offer(below(place, { kind: 'entry', key }), { kind: 'event-target' });
      const first = field(values[index], 'next');
      this.addRoot(
        field(first, 'listener'),
        { name: 'listener', weight: 1, application: false },
        COST.remainder,
      );
      this.ignore(values[index]);
    });
  }

  private isApplicationClass(constructor: object): boolean {
    let own = this.applicationClasses.get(constructor);
    if (own === undefined) this.applicationClasses.set(constructor, (own = this.code.defines(constructor)));
    return own;
  }

  private open(callable: object, { place, cost }: Task): void {
    if (!this.mirror || this.opened.has(callable)) return;
    this.opened.add(callable);
    this.visited++;
    const { position, scopes } = this.mirror.closure(callable);
    const chain = chainFrom(
      callable,
      place.step?.kind === 'property' ? place.step.key : undefined,
      this.mirror,
    );
    if (chain) {
      this.offer(place, chain);
      this.ignore(field(scopes[0]?.variables, chain.variable));
    }
    const reader = new WeakRef(callable);
    if (!this.seen.has(callable) && isReadable(field(callable, 'prototype')))
      this.queue('visit', callable, place, cost + COST.closure);
    scopes.forEach(({ topLevel, variables }, depth) => {
      // Node's own state would take up most of the walk. What an application can add to is a root.
      if (
        topLevel &&
        !place.application &&
        !place.anchor.exportsOf?.startsWith('node:') &&
        isNodeScope(variables)
      )
        return;
      const readers = topLevel && position ? this.readersOf(position, reader) : [reader];
      if (!readers) return;
      const variable = position && { readers, position, depth: topLevel ? -1 : depth };
      this.addVariables(variables, variable, { ...place, weight: topLevel ? 1 : place.weight }, cost);
    });
  }

  /** The functions that see a script's top level, the first time that it is met. */
  private readersOf({ scriptId }: Position, reader: WeakRef<object>): WeakRef<object>[] | undefined {
    const known = this.landmarks.scripts.get(scriptId);
    if (known) {
      if (known.length < MAX_READERS) known.push(reader);
      return undefined;
    }
    const readers = [reader];
    this.landmarks.scripts.set(scriptId, readers);
    return readers;
  }

  addVariables(
    variables: Record<string, unknown>,
    variable: Variable | undefined,
    {
      anchor: from,
      weight,
      application,
    }: Pick<Place, 'weight' | 'application'> & { anchor: Pick<Anchor, 'via'> },
    cost: number,
  ): void {
    for (const name of Object.keys(variables)) {
      const value = name === 'require' ? undefined : field(variables, name);
      const object = isReadable(value) ? value : undefined;
      if (!object && !(typeof value === 'string' && value.length >= MIN_SIZE.characters)) continue;
      const anchor: Anchor = { name, variable, via: from.via, weight, application };
      if (object) anchor.ref = new WeakRef(object);
      if (object && variable && application) {
        const aliases = this.landmarks.aliases.get(object) ?? [];
        if (aliases.length < MAX_ALIASES) this.landmarks.aliases.set(object, [...aliases, anchor]);
      }
      const declared = typeof value === 'function' && object !== undefined && nameOf(object) === name;
      this.reach(value, { anchor, depth: 0, weight, application }, cost + COST.edge, declared);
    }
  }
}

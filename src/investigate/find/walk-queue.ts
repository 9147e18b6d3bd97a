// What a walk has met and has yet to look at, and in which order. It holds everything weakly.
import type { ApplicationCode } from './application-code';
import { CostQueue } from './cost-queue';
import type { CountMethod, CountTarget } from '../count/count-methods';
import { privateFieldsOf } from '../inspect/private-fields';
import type { ObjectReaders } from '../inspect/object-readers';
import type { PathRoot, ReferencePath, Step } from '../count/reference-path';
import { isView, lengthOf } from '../inspect/collections';
import {
  classOf,
  field,
  hasProperties,
  isBound,
  isNative,
  isReadable,
  prototypeOf,
  scriptIdOf,
  sourceOf,
  type Key,
} from '../inspect/values';

/** What each move adds to a task's cost. Reading a closure takes as long as some twenty objects do. */
export const COST = {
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
  /** From a route's wrapper to the top level of its framework. */
  framework: 6,
  /** Taken off for a long collection, and for an object without a prototype. */
  likelyHolder: 4,
  /** A list that a route's wrapper has captured. */
  shorthand: 3,
  /** The rest of a collection after a sample of it, and the nodes of a list after the first. */
  remainder: 8,
  /** The same where the sample is plain data, whose rest is more of the same. */
  data: 40,
};

/** The least size that is worth following, in the application's own state and elsewhere. */
export const MIN_SIZE = { application: 2, library: 12, keys: 8, characters: 4096, bytes: 16_384 };

/** The queue then takes about 2 MB. */
const MAX_TASKS = 5000;

const LIKELY_ENTRIES = 32;
const MAX_STEPS = 16;

/** Where the walk found a value: one step below its parent, or at a root. */
export interface WalkNode {
  anchor: PathRoot;
  parent?: WalkNode;
  step?: Step;
  /** The object that was found there, once it has been visited. */
  ref?: WeakRef<object>;
  depth: number;
  /** Sampling weight: how many similar objects this one represents. */
  weight: number;
  /** It belongs to the application's own state. */
  application: boolean;
  /** It handles requests that are being served, so its closures are read at once. */
  serving?: boolean;
}

export interface WalkTask {
  /** Read an object's properties, a function's closure, more entries of a collection, its outliers, or a table of modules. */
  action: 'visit' | 'open' | 'more' | 'scan' | 'modules';
  /** Where a scan or a table of modules goes on. */
  offset?: number;
  ref: WeakRef<object>;
  place: WalkNode;
  cost: number;
  /** How often the step budget has refused it. */
  refusals?: number;
}

export function below(parent: WalkNode, step: Step, weight = 1): WalkNode {
  const { anchor, depth, application, serving } = parent;
  return { anchor, parent, step, depth: depth + 1, weight: parent.weight * weight, application, serving };
}

function stepsTo({ parent, step }: WalkNode): Step[] {
  return parent && step ? [...stepsTo(parent), step] : [];
}

function ownersOf({ parent, step }: WalkNode): (WeakRef<object> | undefined)[] {
  return parent && step ? [...ownersOf(parent), parent.ref] : [];
}

export function pathTo(place: WalkNode): ReferencePath {
  return { anchor: place.anchor, steps: stepsTo(place), owners: [...ownersOf(place), place.ref] };
}

export class WalkQueue {
  readonly tasks = new CostQueue<WalkTask>(MAX_TASKS);
  /** The exports of modules, which are walked under their own name wherever they are met. */
  readonly modules = new WeakMap<object, PathRoot>();
  /** The objects whose properties have been read, and the functions whose closures have. */
  readonly seen = new WeakSet<object>();
  readonly opened = new WeakSet<object>();
  /** By a hash of the source. It is no longer than the list of functions in the program. */
  private readonly repeats = new Map<number, number>();
  private readonly ignoredScripts = new Set<string | undefined>();

  constructor(
    readonly readers: ObjectReaders,
    readonly code: ApplicationCode,
    private readonly found: (target: CountTarget) => void,
  ) {}

  ignore(value: unknown): void {
    if (!isReadable(value)) return;
    this.seen.add(value);
    this.opened.add(value);
  }

  /** Leaves out all functions of the same script. */
  ignoreScriptOf(callable: object): void {
    const scriptId = scriptIdOf(callable);
    if (scriptId !== undefined) this.ignoredScripts.add(scriptId);
  }

  addRoot(found: unknown, anchor: PathRoot, cost: number, serving = false): void {
    const value = this.readers.internals.unwrap(found);
    if (isReadable(value)) anchor.ref ??= new WeakRef(value);
    this.reach(
      value,
      { anchor, depth: 0, weight: anchor.weight, application: anchor.application, serving },
      cost,
    );
  }

  /** One property of an object that must not be walked as a whole. */
  addProperty(object: object, key: Key, anchor: PathRoot, cost: number, sibling = false): void {
    anchor.ref = new WeakRef(object);
    const place = { anchor, depth: 0, weight: 1, application: anchor.application };
    this.reach(field(object, key), below(place, { kind: 'property', key }), cost, sibling);
  }

  addTask(action: WalkTask['action'], object: object, place: WalkNode, cost: number, offset?: number): void {
    this.tasks.add(cost, { action, ref: new WeakRef(object), place, cost, offset });
  }

  offer(place: WalkNode, method: CountMethod): void {
    this.found({ path: pathTo(place), method });
  }

  reach(found: unknown, place: WalkNode, cost: number, sibling = false): void {
    const value = this.readers.internals.unwrap(found);
    if (typeof value === 'string' && value.length >= MIN_SIZE.characters)
      this.offer(place, { kind: 'length' });
    if (!isReadable(value) || place.depth > MAX_STEPS) return;
    if (this.seen.has(value)) return this.meetAgain(value, place);
    const module = this.modules.get(value);
    if (module && module !== place.anchor)
      return this.addRoot(value, module, cost + COST.library + (place.application ? 0 : COST.closure));
    if (typeof value !== 'function') {
      const length = lengthOf(value);
      // A subclass of Map, such as quick-lru, may keep its entries in fields of its own.
      if (length === 0 && !classOf(value)) return;
      // Visit likely collections sooner. Their children keep the normal priority.
      const likely =
        length === undefined ? prototypeOf(value) === null : length >= LIKELY_ENTRIES && !isView(value);
      const task: WalkTask = { action: 'visit', ref: new WeakRef(value), place, cost };
      return this.tasks.add(likely && !place.serving ? Math.max(0, cost - COST.likelyHolder) : cost, task);
    }
    if (this.ignoredScripts.has(scriptIdOf(value))) return;
    const repeatCost = this.queueClosure(value, place, cost, sibling);
    if (hasProperties(value) || privateFieldsOf(value)?.size)
      this.addTask('visit', value, place, cost + (place.application ? 0 : repeatCost));
  }

  /** Brings forward the closures and variables of scripts that have turned out to be the application's. */
  promoteApplication(): void {
    const scriptOf = ({ action, ref, place }: WalkTask) => {
      if (action === 'open') return scriptIdOf(ref.deref() ?? {});
      return place.depth === 0 ? place.anchor.variable?.position.scriptId : undefined;
    };
    for (const task of this.tasks.extract(
      (one) => !one.place.application && this.code.hasScript(scriptOf(one)),
    )) {
      const cost = Math.min(task.cost, COST.edge);
      this.tasks.add(cost, { ...task, place: { ...task.place, application: true }, cost });
    }
  }

  /** What two members of a sample lead to exists once, however many members the sample represents. */
  meetAgain(object: object, { weight }: WalkNode): void {
    if (weight > 1) this.readers.shared.add(object);
  }

  /** Returns what it adds to the cost for closures of the same code that came before. */
  queueClosure(callable: object, place: WalkNode, cost: number, sibling: boolean): number {
    if (!this.readers.inspector || this.opened.has(callable)) return 0;
    const source = sourceOf(callable);
    const native = isNative(source);
    if (native && !isBound(callable)) return 0;
    const hash = source.length * 128 + source.charCodeAt(source.length >> 1);
    const repeats = native ? 0 : (this.repeats.get(hash) ?? 0);
    this.repeats.set(hash, repeats + 1);
    // Where the source is not all at hand, the methods of an exported object are taken for its module's too.
    const exported = place.anchor.exportsOf !== undefined && place.depth <= (this.code.isComplete ? 1 : 2);
    const given = place.anchor.given === true && place.depth === 0;
    const own = !native && (exported || given ? place.anchor.application : this.code.defines(callable));
    // Each route has wrappers of the same code, and each leads to another handler.
    const repeatCost = place.serving ? 0 : Math.min(repeats, 3) * COST.repeat;
    // A variable of the application that has another's function is an import, and leads to that library's state.
    const imported = place.application && place.depth === 0 && !own && this.code.isComplete;
    const extra = repeatCost + (imported ? COST.library : sibling ? COST.sibling : 0);
    const application = own || (native && place.application);
    this.addTask(
      'open',
      callable,
      { ...place, application },
      own ? extra >> 1 : cost + (place.serving ? 0 : COST.closure) + extra,
    );
    return repeatCost;
  }
}

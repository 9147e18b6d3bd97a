// Node has no API for ES modules, timers, a WeakMap's entries, a proxy's target or a promise's result, but its closures do.
// Each lookup may find nothing on a Node that has moved them, and the walk then has fewer roots.
import Module from 'node:module';
import { inspect, types } from 'node:util';
import { intrinsics } from '../../measure/size/intrinsics';
import { ITEM_COST, stepBudget } from '../../measure/size/step-budget';
import { weakSizeOf } from '../../measure/size/storage';
import { noteCollection, tableBounds } from '../../measure/size/table-bounds';
import { pick, places, sampleEntries, type Entries } from './collections';
import type { InspectorReader } from './inspector-reader';
import { privateFieldsOf } from './private-fields';
import { field, hasOwn, isReadable, namesIn, nextNode } from './values';

interface ModuleWrap {
  getStatus(): number;
  getNamespace(): object;
}

/** V8's status of a module that has begun to run. Asking an earlier one for its namespace is an error. */
const EVALUATING = 3;

/** An application that imports one file under ever new URLs has any number. */
const MAX_ES_MODULES = 20_000;

/** There is one for each duration, so timers with random durations have any number. */
const MAX_TIMER_LISTS = 4096;

/** A proxy's target may be a proxy or a promise, to any depth. */
const MAX_WRAPPERS = 16;

function* mapEntries(map: unknown, limit = Infinity): Generator<[unknown, unknown]> {
  if (!types.isMap(map)) return;
  const { mapKeys, mapGet } = intrinsics();
  let taken = 0;
  for (const key of mapKeys(map)) {
    if (++taken > limit) return;
    yield [key, mapGet(map, key)];
  }
}

export class NodeInternals {
  /** The class that lists Node's own modules. */
  readonly registry: unknown;
  private readonly builtins: Map<unknown, unknown>;
  private readonly previewEntries: unknown;
  private readonly getProxyDetails: unknown;
  private readonly getPromiseDetails: unknown;

  constructor(private readonly inspector: InspectorReader | undefined) {
    const registry = (this.registry = this.captured(field(Module, '_nodeModulePaths'), 'BuiltinModule'));
    const loaded = [...mapEntries(field(registry, 'map'))].filter(
      ([, module]) => field(module, 'loaded') === true,
    );
    this.builtins = new Map(loaded.map(([id, module]) => [id, field(module, 'exports')]));
    const formatter = field(this.builtin('internal/util/inspect'), 'formatWithOptions') ?? inspect;
    this.previewEntries = this.captured(formatter, 'previewEntries');
    this.getProxyDetails = this.captured(formatter, 'getProxyDetails');
    this.getPromiseDetails = this.captured(formatter, 'getPromiseDetails');
  }

  /** The exports of one of Node's modules, if it is loaded. */
  builtin(id: string): unknown {
    return this.builtins.get(id);
  }

  /** The exports of Node's modules that are loaded. Reading some of their properties would load more. */
  allBuiltins(): unknown[] {
    return [...this.builtins.values()];
  }

  /** Node's Map of every ES module that was ever imported, by URL. */
  esModuleCache(): unknown {
    const exports = this.builtin('internal/modules/esm/loader');
    const loader =
      this.captured(field(exports, 'createModuleLoader'), 'cascadedLoader') ??
      this.captured(field(this.builtin('internal/process/esm_loader'), 'loadESM'), 'esmLoader');
    return field(loader, 'loadCache') ?? field(loader, 'moduleMap');
  }

  /** The namespaces of the ES modules, by URL. */
  *esModules(): Generator<[string, object]> {
    for (const [url, jobs] of mapEntries(this.esModuleCache(), MAX_ES_MODULES)) {
      if (typeof url !== 'string' || !url.startsWith('file:') || !isReadable(jobs)) continue;
      for (const type of namesIn(jobs)) {
        const wrap = field(field(jobs, type), 'module') as ModuleWrap | undefined;
        if (wrap && wrap.getStatus() >= EVALUATING) yield [url, wrap.getNamespace()];
      }
    }
  }

  /**
   * The heads of Node's circular lists of timers, one for each duration. They include unreferenced timers.
   * Of very many, a sample, with the number that each represents.
   */
  timerLists(): { list: object; weight: number }[] {
    const timers = this.builtin('internal/timers');
    const queue = field(timers, 'timerListQueue');
    // Node has them in a table with integer keys too, which cannot be sampled.
    const heap = isReadable(queue) && privateFieldsOf(queue)?.get('#heap');
    if (!isReadable(heap)) return [];
    const { count, values } = sampleEntries(heap, MAX_TIMER_LISTS);
    return [...new Set(values.filter(isReadable))].map((list) => ({ list, weight: count / values.length }));
  }

  /** Up to `limit` timers of one list, newest or oldest first. */
  timersOf(list: object, limit: number, link: '_idleNext' | '_idlePrev' = '_idleNext'): object[] {
    const timers: object[] = [];
    for (
      let timer = nextNode(list, link);
      timer && timer !== list && timers.length < limit;
      timer = nextNode(timer, link)
    )
      timers.push(timer);
    return timers;
  }

  firstImmediate(): unknown {
    return field(field(this.builtin('internal/timers'), 'immediateQueue'), 'head');
  }

  /** The number of entries of a WeakMap or WeakSet. Undefined if it cannot be had safely. */
  weakSize(collection: object): number | undefined {
    const size = weakSizeOf(collection) ?? this.weakEntries(collection, 0)?.count;
    noteCollection(collection, size ?? 0);
    return size;
  }

  /** A sample of a WeakMap or WeakSet, for which V8 lists all of it. Undefined if that does not fit the step budget. */
  weakEntries(collection: object, wanted: number): Entries | undefined {
    if (typeof this.previewEntries !== 'function') return undefined;
    const bound = weakSizeOf(collection) ?? tableBounds().weakEntries;
    if (!stepBudget.permits(ITEM_COST.weakEntry, bound, 'weak-entries')) return undefined;
    const flat = (this.previewEntries as (collection: object) => unknown[])(collection);
    if (!types.isWeakMap(collection)) return { count: flat.length, values: pick(flat, wanted) };
    const chosen = places(wanted, flat.length / 2);
    return {
      count: flat.length / 2,
      keys: chosen.map((place) => flat[2 * place]),
      values: chosen.map((place) => flat[2 * place + 1]),
    };
  }

  /**
   * What is behind a proxy, read without running a trap, or the object that a promise has settled with, as in
   * `const client = connect()`. Any other value is returned as it is.
   */
  unwrap(value: unknown): unknown {
    let target = value;
    for (let depth = 0; depth < MAX_WRAPPERS; depth++) {
      const inner = types.isProxy(target) ? this.targetOf(target) : this.settledObjectOf(target);
      if (inner === undefined) break;
      target = inner;
    }
    return target;
  }

  /** What a promise has settled with. */
  resultOf(promise: object): unknown {
    if (typeof this.getPromiseDetails !== 'function') return undefined;
    return field((this.getPromiseDetails as (promise: object) => unknown)(promise), 1);
  }

  private targetOf(proxy: unknown): unknown {
    if (typeof this.getProxyDetails !== 'function') return undefined;
    return (this.getProxyDetails as (proxy: unknown, withHandler: boolean) => unknown)(proxy, false);
  }

  private settledObjectOf(value: unknown): unknown {
    const result = types.isPromise(value) ? this.resultOf(value) : undefined;
    return isReadable(result) || types.isProxy(result) ? result : undefined;
  }

  private captured(callable: unknown, name: string): unknown {
    if (!isReadable(callable)) return undefined;
    return this.inspector?.closure(callable).scopes.find(({ variables }) => hasOwn(variables, name))
      ?.variables[name];
  }
}

/** Servers, sockets and the like that keep the process alive. */
export function activeHandles(): object[] {
  return ((process as { _getActiveHandles?(): unknown[] })._getActiveHandles?.() ?? []).filter(isReadable);
}

export function activeRequests(): object[] {
  return ((process as { _getActiveRequests?(): unknown[] })._getActiveRequests?.() ?? []).filter(isReadable);
}

/** The CommonJS modules, by file. */
export function requireCache(): object {
  return field(Module, '_cache') ?? {};
}

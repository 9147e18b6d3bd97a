// Node has no API that lists ES modules, timers, a WeakMap's entries or a proxy's target, but its closures hold them.
// Each lookup may find nothing on a Node that has moved them, and the walk then has fewer roots.
import Module from 'node:module';
import { inspect, types } from 'node:util';
import type { InspectorReader } from './inspector-reader';
import { field, isReadable, keysOf, nextNode, type Entries } from './values';

interface ModuleWrap {
  getStatus(): number;
  getNamespace(): object;
}

/** V8's status of a module that has begun to run. Asking an earlier one for its namespace is an error. */
const EVALUATING = 3;

function mapEntries(map: unknown): [unknown, unknown][] {
  return map ? [...Map.prototype.entries.call(map)] : [];
}

export class NodeInternals {
  private readonly builtins: Map<unknown, unknown>;
  private readonly previewEntries: unknown;
  private readonly getProxyDetails: unknown;

  constructor(private readonly inspector: InspectorReader | undefined) {
    const registry = this.captured(field(Module, '_nodeModulePaths'), 'BuiltinModule');
    const loaded = mapEntries(field(registry, 'map')).filter(
      ([, module]) => field(module, 'loaded') === true,
    );
    this.builtins = new Map(loaded.map(([id, module]) => [id, field(module, 'exports')]));
    const formatter = field(this.builtin('internal/util/inspect'), 'formatWithOptions') ?? inspect;
    this.previewEntries = this.captured(formatter, 'previewEntries');
    this.getProxyDetails = this.captured(formatter, 'getProxyDetails');
  }

  /** The exports of one of Node's modules, if it is loaded. */
  builtin(id: string): unknown {
    return this.builtins.get(id);
  }

  /** The exports of Node's modules that are loaded. Reading some of their properties would load more. */
  allBuiltins(): unknown[] {
    return [...this.builtins.values()];
  }

  /** The namespaces of the ES modules, by URL. */
  *esModules(): Generator<[string, object]> {
    const exports = this.builtin('internal/modules/esm/loader');
    const loader =
      this.captured(field(exports, 'createModuleLoader'), 'cascadedLoader') ??
      this.captured(field(this.builtin('internal/process/esm_loader'), 'loadESM'), 'esmLoader');
    for (const [url, jobs] of mapEntries(field(loader, 'loadCache') ?? field(loader, 'moduleMap'))) {
      if (typeof url !== 'string' || !url.startsWith('file:') || !isReadable(jobs)) continue;
      for (const type of keysOf(jobs).keys) {
        const wrap = field(field(jobs, type), 'module') as ModuleWrap | undefined;
        if (wrap && wrap.getStatus() >= EVALUATING) yield [url, wrap.getNamespace()];
      }
    }
  }

  /** The heads of Node's circular lists of timers, one for each duration. They include unreferenced timers. */
  timerLists(): object[] {
    const lists = field(this.builtin('internal/timers'), 'timerListMap');
    return isReadable(lists) ? Object.values(lists).filter(isReadable) : [];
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

  /** All entries of a WeakMap or WeakSet, in one pause. */
  weakEntries(collection: object, keyed: boolean): Entries {
    if (typeof this.previewEntries !== 'function') return { count: 0, values: [] };
    const flat = (this.previewEntries as (collection: object) => unknown[])(collection);
    if (!keyed) return { count: flat.length, values: flat };
    const half = (parity: number) => flat.filter((_, index) => index % 2 === parity);
    return { count: flat.length / 2, keys: half(0), values: half(1) };
  }

  /** What is behind a proxy, read without running a trap. Any other value is returned as it is. */
  unwrap(value: unknown): unknown {
    if (typeof this.getProxyDetails !== 'function') return value;
    let target = value;
    while (types.isProxy(target))
      target = (this.getProxyDetails as (proxy: unknown, withHandler: boolean) => unknown)(target, false);
    return target;
  }

  private captured(callable: unknown, name: string): unknown {
    if (!isReadable(callable)) return undefined;
    return this.inspector?.closure(callable).scopes.find(({ variables }) => name in variables)?.variables[
      name
    ];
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

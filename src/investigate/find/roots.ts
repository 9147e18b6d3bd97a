// Where the walk starts, and in which order: the application first, its dependencies last.
import { types } from 'node:util';
import { OWN } from '../../measure/process/own';
import { isOwnFile, packageFolderOf, pathOf } from '../locate/files';
import { isModule } from './shapes';
import type { WalkQueue } from './walk-queue';
import type { Job } from '../schedule/job';
import { activeHandles, activeRequests, requireCache, type NodeInternals } from '../inspect/node-internals';
import type { PathRoot } from '../count/reference-path';
import { lengthOf, pick } from '../inspect/collections';
import {
  classOf,
  describeProperty,
  field,
  globalKeys,
  hasOwn,
  isReadable,
  keysOf,
  nameOf,
  namesIn,
} from '../inspect/values';

const COST = {
  serving: 0,
  hintedApplication: 0,
  live: 1,
  /** So that one module's state is read before the next module is begun. */
  application: 2,
  hinted: 2,
  /** A worker's messages arrive on its input, or on a connection that it has made. */
  input: 2,
  accepted: 5,
  directDependency: 9,
  node: 14,
  dependency: 15,
};

const MODULES_PER_STEP = 8;
const MAX_HANDLES = 16;
const MAX_TIMER_LISTS = 64;
const TIMERS_PER_END = 8;

/** A module has this many children only if something requires the same file again and again. */
const MANY_CHILDREN = 64;

/** Node defines these lazily, so even their descriptors would load modules. */
const NODE_GLOBALS =
  /^(global|fetch|crypto|performance|navigator|atob|btoa|structuredClone|queueMicrotask|(local|session)Storage|(set|clear)(Immediate|Interval|Timeout))$/;

/** Node's modules in which an application can pile things up, such as marks and measures, sockets and subscribers. */
const STATEFUL_BUILTINS = [
  'internal/perf/observe',
  'internal/perf/usertiming',
  '_http_agent',
  'async_hooks',
  'diagnostics_channel',
  'internal/abort_controller',
  'internal/process/promises',
  'internal/source_map/source_map_cache',
  'internal/async_local_storage/async_hooks',
];

const CONSOLE_MODULE = 'node:internal/console/constructor';

const PROCESS_FACTS = [
  'env',
  'config',
  'versions',
  'release',
  'features',
  'argv',
  'execArgv',
  'moduleLoadList',
];

export interface LoadedModule {
  file: string;
  anchor: PathRoot;
}

function root(name: string, weight = 1, application = false): PathRoot {
  return { name, weight, application };
}

/** A server of the guardian's, or a connection to one. */
const isGuardians = (handle: object) => hasOwn(handle, OWN) || hasOwn(field(handle, 'server'), OWN);

/** The keys under which the console keeps the labels of `time()` and `count()`. */
const consoleTables = () =>
  isReadable(console) ? keysOf(console).keys.filter((key) => types.isMap(field(console, key))) : [];

export class Roots {
  /** The application's own come first. */
  readonly modules: LoadedModule[] = [];
  private readonly hinted = new WeakSet<PathRoot>();

  constructor(
    private readonly queue: WalkQueue,
    private readonly internals: NodeInternals,
  ) {}

  *addAll(given: readonly object[]): Job {
    const { queue, internals } = this;
    const stateful = STATEFUL_BUILTINS.map((id) => internals.builtin(id));
    for (const exports of internals.allBuiltins()) if (!stateful.includes(exports)) queue.ignore(exports);
    for (const value of [
      globalThis,
      process,
      console,
      internals.registry,
      ...PROCESS_FACTS.map((key) => field(process, key)),
    ])
      queue.ignore(value);
    yield* this.listModules(given.filter(isModule));
    for (const { file, anchor } of this.modules) {
      if (!anchor.application) break;
      queue.code.add(file);
      yield;
    }
    for (const { anchor } of this.modules) {
      if (!anchor.application) break;
      queue.addRoot(anchor.ref?.deref(), anchor, COST.application);
      yield;
    }
    this.addLive();
    yield;
    this.addGlobals();
    STATEFUL_BUILTINS.forEach((id, index) => this.addModule(`node:${id}`, stateful[index], COST.node));
    this.offerEsModuleCache();
    for (const value of given.filter((one) => !isModule(one)))
      queue.addRoot(value, { ...root('target', 1, true), given: true }, COST.serving);
  }

  /** The dependencies, which the walk adds when it has got as far as they are. */
  *addDependencies(): Job {
    for (const { anchor } of this.modules) {
      if (!anchor.application) this.queue.addRoot(anchor.ref?.deref(), anchor, COST.dependency);
      yield;
    }
  }

  isDue(): boolean {
    return this.queue.tasks.cheapest() >= COST.dependency;
  }

  /** Brings forward the modules in which surviving memory is allocated. */
  *hint(files: readonly string[]): Job {
    const folders = [...new Set(files.flatMap((file) => packageFolderOf(file) ?? []))];
    const { queue, hinted } = this;
    for (const [index, { file, anchor }] of this.modules.entries()) {
      const exports = anchor.ref?.deref();
      if (exports && files.includes(file) && !hinted.has(anchor)) {
        hinted.add(anchor);
        // It may have been read already, when what it leads to was queued far back.
        queue.seen.delete(exports);
        queue.addRoot(
          exports,
          anchor,
          anchor.application ? COST.hintedApplication : COST.hinted,
          anchor.application,
        );
      } else if (!anchor.application && folders.some((folder) => file.startsWith(folder)))
        queue.addRoot(exports, anchor, COST.directDependency);
      if (index % MODULES_PER_STEP === 0) yield;
    }
  }

  /** What a request that was being served has led to. */
  addRoute(route: unknown): void {
    this.queue.addRoot(route, root('route'), COST.serving, true);
  }

  /** An instance that a promise has resolved to. */
  addResult(result: object): void {
    const type = classOf(result);
    const anchor = { ...root((type && nameOf(type)) || 'route'), type: type && new WeakRef(type) };
    this.queue.addRoot(result, anchor, COST.serving, true);
  }

  /** What the event loop holds just now. */
  addLive(): void {
    const { queue, internals } = this;
    const handles = [...activeHandles(), ...activeRequests()].filter((handle) => !isGuardians(handle));
    const servers = handles.filter((handle) => hasOwn(handle, '_connections'));
    for (const server of pick(servers, MAX_HANDLES)) queue.addRoot(server, root('server'), COST.live);
    const others = pick(handles, MAX_HANDLES);
    for (const handle of others) {
      const name = nameOf(classOf(handle) ?? handle) || 'handle';
      const cost = isReadable(field(handle, 'server')) ? COST.accepted : COST.input;
      queue.addRoot(handle, root(name, handles.length / others.length), cost);
    }
    for (const { list } of pick(internals.timerLists(), MAX_TIMER_LISTS)) {
      const ends = (['_idleNext', '_idlePrev'] as const).flatMap((link) =>
        internals.timersOf(list, TIMERS_PER_END, link),
      );
      for (const timer of new Set(ends)) queue.addRoot(timer, root('timer'), COST.live);
    }
    queue.addRoot(internals.firstImmediate(), root('immediate'), COST.live);
  }

  /** Their keys may not fit the step budget at first, so this is repeated. */
  addGlobals(): void {
    const { queue } = this;
    let functions = 0;
    for (const key of globalKeys()) {
      if (typeof key === 'string' && NODE_GLOBALS.test(key)) continue;
      // Polyfills and compilers' helpers come by the dozen, from one module.
      const sibling = typeof field(globalThis, key) === 'function' && functions++ > 0;
      queue.addProperty(globalThis, key, root('globalThis', 1, typeof key === 'string'), COST.live, sibling);
    }
    queue.addProperty(process, '_events', root('process', 1, true), COST.live);
    for (const key of keysOf(process).keys) {
      // The rest of it is Node's, but for what somebody has hung there.
      if (typeof field(process, key) === 'object')
        queue.addProperty(process, key, root('process'), COST.node);
    }
    for (const key of consoleTables())
      queue.addProperty(
        console,
        key,
        { ...root('console'), exportsOf: CONSOLE_MODULE, via: CONSOLE_MODULE },
        COST.live,
      );
    queue.addRoot(requireCache(), root('require.cache'), COST.node);
  }

  /** It is only counted: its modules are roots already, and the rest of it is Node's loader. */
  private offerEsModuleCache(): void {
    const cache = this.internals.esModuleCache();
    if (!isReadable(cache)) return;
    const exportsOf = 'node:internal/modules/esm/loader';
    const anchor = { ...root('loadCache'), exportsOf, ref: new WeakRef(cache) };
    this.queue.offer({ anchor, depth: 0, weight: 1, application: false }, { kind: 'length' });
    this.queue.ignore(cache);
  }

  private *listModules(given: readonly object[]): Job {
    const cache = requireCache();
    const files = new Set<string>();
    for (const file of namesIn(cache)) {
      this.listCommonJs(file, field(cache, file));
      files.add(file);
      yield;
    }
    for (const [url, namespace] of this.internals.esModules()) {
      const file = pathOf(url);
      if (!files.has(file)) this.list(file, namespace);
      files.add(file);
      yield;
    }
    for (const module of given) {
      const file = field(module, 'filename') as string;
      if (!files.has(file)) this.list(file, field(module, 'exports'));
      files.add(file);
      yield;
    }
    this.modules.sort((a, b) => Number(b.anchor.application) - Number(a.anchor.application));
  }

  private listCommonJs(file: string, module: unknown): void {
    this.queue.ignore(module);
    this.list(file, field(module, 'exports'));
    const children = field(module, 'children');
    if ((lengthOf(children) ?? 0) >= MANY_CHILDREN)
      this.queue.addRoot(children, { ...root('module.children'), exportsOf: file }, COST.directDependency);
  }

  private list(file: string, exports: unknown): void {
    if (isOwnFile(file)) return this.ignoreOwnBundle(exports);
    const application = packageFolderOf(file) === undefined && !/\.(json|node)$/.test(file);
    const anchor: PathRoot = { ...root('exports', 1, application), exportsOf: file, via: file };
    this.modules.push({ file, anchor });
    if (!isReadable(exports)) return;
    anchor.ref = new WeakRef(exports);
    // An index that passes another module's exports on was loaded before it, so the later one defined them.
    if (!application || !this.queue.modules.has(exports)) this.queue.modules.set(exports, anchor);
  }

  /** Each export of a bundle is a getter, which tells its script. */
  private ignoreOwnBundle(exports: unknown): void {
    if (!isReadable(exports)) return;
    this.queue.ignore(exports);
    const getter = field(describeProperty(exports, namesIn(exports)[0] ?? ''), 'get');
    if (isReadable(getter)) this.queue.ignoreScriptOf(getter);
  }

  private addModule(file: string, exports: unknown, cost: number): void {
    if (isReadable(exports))
      this.queue.addRoot(exports, { ...root('exports'), exportsOf: file, via: file }, cost);
  }
}

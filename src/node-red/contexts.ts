import type { Profiling } from '../profilers/profiling';
import { SOURCES } from '../model/records';
import type { Measurement } from '../profilers/records/measure';
import type { Subject } from '../profilers/records/record';
import { DATA_KEY, isDataKey } from '../model/redact';
import { spread } from '../measure/size/contents';
import type { Deployment } from './deployment';
import type { ContextScope, NodeRed, RuntimeNode } from './red';

/** The keys of one scope in one store. */
interface Shelf {
  scope: ContextScope;
  /** Undefined for the global context. */
  flowId: string | undefined;
  store: string | undefined;
  /** What ends each key's watch. */
  stops: Map<string, () => void>;
  /** A sample of the keys that have no watch of their own, and how many there are. */
  rest: { keys: string[]; count: number };
  listAtMs: number;
}

/** Keys beyond this many in one scope are made by code, and are sized together. */
const MAX_NAMED_KEYS = 100;

/** The share of the watches that named keys may take. The others are for each scope's rest, and for `watch()`. */
const WATCH_SHARE = 2 / 3;

/** Enough to extrapolate from, and read in about a millisecond. */
const REST_SAMPLE = 200;

/** Keys are listed in one pause, so a scope waits this many times as long before the next: 1% of a core. */
const WAIT_PER_LISTING = 100;

function read({ scope, store }: Shelf, key: string): unknown {
  try {
    const value = scope.get(key, store);
    // A watch would wait for a promise, and so mark its rejection as handled.
    return value instanceof Promise ? undefined : value;
  } catch {
    // A key that is not a valid property expression.
    return undefined;
  }
}

function list({ scope, store }: Shelf): string[] {
  try {
    return scope.keys(store) ?? [];
  } catch {
    // The store keeps its values outside the process, where they cost it nothing.
    return [];
  }
}

/** Keeps a watch on each key of the global context and of each flow's. */
export class ContextProfiler {
  private readonly shelves = new Map<string, Shelf>();

  constructor(
    private readonly red: NodeRed,
    private readonly profiling: Profiling,
    private readonly deployment: () => Deployment,
  ) {}

  /** A context can be reached only through a node. */
  meet(node: RuntimeNode): void {
    const { flow, global } = node.context?.() ?? {};
    if (global) this.shelve(global, undefined);
    if (flow && node.z) this.shelve(flow, node.z);
  }

  deployed(): void {
    const { flows } = this.deployment();
    for (const [id, shelf] of this.shelves) {
      const { flowId, stops } = shelf;
      // The flow of a node in a subflow is the subflow's instance, which is a node itself.
      if (flowId && !flows.has(flowId) && !this.red.nodes.getNode(flowId)) {
        stops.forEach((stop) => stop());
        this.shelves.delete(id);
      } else for (const key of stops.keys()) this.watch(shelf, key);
    }
    for (const nodeIds of flows.values()) {
      const running = nodeIds.find((id) => this.red.nodes.getNode(id));
      const node = running && this.red.nodes.getNode(running);
      if (node) this.meet(node);
    }
  }

  /** Called once an interval: watches the keys that are new, and lets go of those that are gone. */
  update(): void {
    let room = Math.floor(this.profiling.context.config.profiling.maxRecords * WATCH_SHARE);
    let shelvesLeft = this.shelves.size;
    for (const shelf of this.shelves.values()) {
      const startMs = performance.now();
      if (startMs >= shelf.listAtMs) {
        // Half of what is left stays for the scopes that follow.
        this.relist(shelf, Math.min(MAX_NAMED_KEYS, Math.ceil(shelvesLeft > 1 ? room / 2 : room)));
        shelf.listAtMs = startMs + (performance.now() - startMs) * WAIT_PER_LISTING;
      }
      room = Math.max(0, room - shelf.stops.size);
      shelvesLeft--;
    }
  }

  private shelve(scope: ContextScope, flowId: string | undefined): void {
    // A store's entry may be an alias: `default: "memory"`.
    const stores = Object.entries(this.red.settings.contextStorage ?? {}).filter(
      ([, it]) => typeof it !== 'string',
    );
    for (const store of stores.length > 1 ? stores.map(([name]) => name) : [undefined]) {
      const id = `${flowId} ${store}`;
      if (this.shelves.has(id)) continue;
      this.shelves.set(id, {
        scope,
        flowId,
        store,
        stops: new Map(),
        rest: { keys: [], count: 0 },
        listAtMs: 0,
      });
    }
  }

  private relist(shelf: Shelf, room: number): void {
    const keys = list(shelf);
    const canGrow = (key: string) => Number(['object', 'string'].includes(typeof read(shelf, key)));
    const names = keys
      .slice(0, 10 * MAX_NAMED_KEYS)
      .filter((key) => !isDataKey(key) || this.usersOf(shelf, key));
    const ranked = names.map((key) => ({ key, rank: canGrow(key) })).sort((a, b) => b.rank - a.rank);
    const wanted = new Set(ranked.slice(0, room).map(({ key }) => key));
    const rest = keys.filter((key) => !wanted.has(key));
    const taken = Math.min(rest.length, REST_SAMPLE);
    shelf.rest = {
      keys: Array.from({ length: taken }, (_, index) => rest[spread(index, taken, rest.length)] ?? ''),
      count: rest.length,
    };
    if (taken > 0) wanted.add(DATA_KEY);
    for (const [key, stop] of shelf.stops) {
      if (wanted.has(key)) continue;
      stop();
      shelf.stops.delete(key);
    }
    for (const key of wanted) if (!shelf.stops.has(key)) this.watch(shelf, key);
  }

  /** A key that is written out in a node is a name, whatever it looks like. */
  private usersOf({ flowId }: Shelf, key: string): string | undefined {
    return this.deployment().usersOf(key, flowId);
  }

  private watch(shelf: Shelf, key: string): void {
    const extrapolate = ({ bytes, estimated }: Measurement): Measurement => {
      const { keys, count } = shelf.rest;
      const whole = Math.round((bytes * count) / Math.max(1, keys.length));
      return { bytes: whole, entries: count, estimated: estimated || count > keys.length };
    };
    const subject = this.subjectOf(shelf, key);
    const readRest = () => shelf.rest.keys.flatMap((each) => [each, read(shelf, each)]);
    shelf.stops.set(
      key,
      key === DATA_KEY
        ? this.profiling.watchState(subject, readRest, { extrapolate })
        : this.profiling.watchState(subject, () => read(shelf, key)),
    );
  }

  private subjectOf(shelf: Shelf, key: string): Subject {
    const { flowId, store } = shelf;
    const scope = flowId ? 'flow' : 'global';
    const flow = flowId && this.deployment().flowName(flowId);
    const usedBy = this.usersOf(shelf, key);
    return {
      kind: 'context',
      key: ['node-red', flowId ?? scope, store, key].filter(Boolean).join(':'),
      name: `${flow ? `${flow} / ` : ''}${scope}.${key}${store ? ` (${store})` : ''}`,
      origin: {
        source: SOURCES.nodeRed,
        scope,
        key,
        ...(flowId && { flow, flowId }),
        ...(store && { store }),
        ...(usedBy && { usedBy }),
      },
    };
  }
}

// One investigation. This is the entry point of the code that a healthy process never loads.
import { describeError } from '../../model/format';
import type { GrowingState } from '../../model/records';
import type { Findings } from '../../model/suspects';
import type { Config } from '../../options/schema';
import { nearestFrame } from '../sites/call-sites';
import { SocketOrigins } from '../sites/socket-origins';
import { Locator } from '../sites/locator';
import { Sites, type Conditions, type SamplerAccess } from '../sites/sites';
import { Writers } from '../writers/writers';
import { ApplicationCode } from './application-code';
import { Dossiers } from './dossiers';
import type { Job, Tools } from './gauges';
import { Mirror } from './mirror';
import { Namer } from './naming';
import { NodeInternals } from './node-internals';
import { Pacer } from './pacer';
import { Roots } from './roots';
import { debuggerMayBeAttached, whenRunning, type RunningScope } from './running-frames';
import { Scripts } from './scripts';
import { Tracker } from './tracker';
import { Walk, type Landmarks } from './walk';

/** Timers, and the collector's work on what a slice allocates, cost something too, and so does V8's sampler. */
const SLICE_SHARE = { alone: 0.9, sampling: 0.8 };

/** What the walk keeps for each object that it has met, and for each that it has yet to visit. */
const BYTES_PER = { visited: 40, pending: 220 };

/** A walk ends here, which bounds its memory to a few megabytes. */
const MAX_OBJECTS = 150_000;

/** Timers and sockets come and go, so they are listed again after this many intervals. */
const LIVE_ROOTS_EVERY = 8;

/** Up to this cost, the frontier holds the application's own state. */
const APPLICATION_COST = 6;

/** Switching the debugger on reads every script, Node's own too. */
const DEBUGGER_MS_PER_SCRIPT = 0.2;
const NODE_SCRIPTS = 150;

export interface Host extends SamplerAccess {
  config: Config;
  /** Objects of the guardian, which the walk stays out of. */
  own: object[];
  fail(error: unknown): void;
  spend(durationMs: number): void;
}

export interface Orders {
  /** An alert is firing, which justifies a pause. */
  confirmed: boolean;
  /** No holder accounts for the growth yet. */
  unexplained: boolean;
  /** How much memory the walk may take. */
  allowanceBytes: number;
  heapBytesPerSecond: number;
  heapUsedBytes: number;
  socketsGrow: boolean;
}

let sharedMirror: Mirror | undefined;

export class Investigator {
  /** Why closures cannot be read. */
  readonly denied: string | undefined;
  private readonly mirror: Mirror | undefined;
  private readonly pacer: Pacer;
  private readonly scripts = new Scripts();
  private readonly locator: Locator;
  private readonly sites: Sites | undefined;
  private readonly writers: Writers | undefined;
  private kit: { tools: Tools; tracker: Tracker; dossiers: Dossiers } | undefined;
  private search: { walk: Walk; roots: Roots } | undefined;
  private landmarks: Landmarks = { aliases: new WeakMap(), scripts: new Map() };
  private running: RunningScope[] = [];
  private giveUpAmbush: (() => void) | undefined;
  private readonly lanes: Record<'walk' | 'follow' | 'sites', { job?: Job; spentMs: number }> = {
    walk: { spentMs: 0 },
    follow: { spentMs: 0 },
    sites: { spentMs: 0 },
  };
  private origins: SocketOrigins | undefined;
  private orders: Orders | undefined;
  private intervals = 0;
  private concluded = false;

  constructor(private readonly host: Host) {
    const { sliceMs, cpuRatio, sourceMapDirs, allocationSites, writers } = host.config.investigation;
    try {
      this.mirror = sharedMirror ??= new Mirror();
    } catch (error) {
      this.denied = describeError(error);
    }
    this.locator = new Locator(sourceMapDirs);
    this.pacer = new Pacer({
      sliceMs,
      cpuRatio: () => cpuRatio * SLICE_SHARE[this.sites?.sampling ? 'sampling' : 'alone'],
      held: () => host.gcBudget.collecting,
      step: () => this.step(),
      guard: (slice) => this.guard(slice),
      spend: (durationMs) => host.spend(durationMs),
    });
    if (allocationSites && this.mirror)
      this.sites = new Sites(host, this.locator, (pauseMs) => this.pacer.excuse(pauseMs));
    if (writers) this.writers = new Writers(this.locator);
    this.walkAgain();
  }

  /** The application's own state has been walked, and what was found there has been judged. */
  get thorough(): boolean {
    return this.walkedApplication && this.kit?.tracker.undecided() === false;
  }

  private get walkedApplication(): boolean {
    return this.search ? this.search.walk.frontier.cheapest() > APPLICATION_COST : !this.walking;
  }

  get walking(): boolean {
    return this.lanes.walk.job !== undefined;
  }

  /** Neither walking nor sampling. */
  get resting(): boolean {
    return !this.walking && !this.sites?.sampling;
  }

  /** What it could not do. */
  get limitation(): string | undefined {
    const tooLarge = 'An object has too many keys to be counted within forcedGc.maxPauseMs.';
    return this.kit?.tracker.gaveUp ? tooLarge : this.sites?.limitation;
  }

  /** Called once an interval. */
  advance(orders: Orders): void {
    const { lanes, sites } = this;
    this.orders = orders;
    this.intervals++;
    if (orders.socketsGrow) this.origins ??= new SocketOrigins();
    lanes.follow.job ??= this.follow();
    // Asked now, before the detector's own collection of this interval has used the budget up.
    if (sites)
      lanes.sites.job ??= this.sample(sites, {
        ...orders,
        permit: this.host.gcBudget.permitBlocking(orders.heapUsedBytes),
      });
    if (orders.unexplained && this.walkedApplication) this.ambush();
    // A lane that had nothing to do has not saved up for later.
    for (const lane of Object.values(lanes)) lane.spentMs = 0;
    this.pacer.wake();
  }

  walkAgain(): void {
    this.concluded = false;
    this.lanes.walk.job ??= this.walk();
    this.sites?.reopen();
  }

  /** Ends the search. From now on it only counts the holders that it has named. */
  conclude(): void {
    this.concluded = true;
    this.lanes.walk.job = this.search = undefined;
    this.kit?.tracker.keepOnly(new Set(this.kit.dossiers.named().map(({ candidate }) => candidate.key)));
    this.sites?.finish();
    this.giveUpAmbush?.();
  }

  findings(watched: readonly GrowingState[]): Findings {
    return { holders: this.kit?.dossiers.findings(watched) ?? [], sites: this.sites?.findings ?? [] };
  }

  stop(): void {
    this.pacer.stop();
    this.giveUpAmbush?.();
    this.origins?.stop();
    this.writers?.restore();
    this.sites?.stop();
  }

  private guard(slice: () => void): void {
    try {
      try {
        slice();
      } finally {
        this.mirror?.release();
      }
    } catch (error) {
      this.host.fail(error);
    }
  }

  /** The lane that has had the least time goes next. A job that throws has ended, and the next interval starts another. */
  private step(): boolean {
    const { walk, follow, sites } = this.lanes;
    let lane;
    for (const one of [sites, follow, ...(this.mayWalk() ? [walk] : [])])
      if (one.job && (!lane || one.spentMs < lane.spentMs)) lane = one;
    if (!lane) return false;
    const startMs = performance.now();
    if (lane.job?.next().done) lane.job = undefined;
    lane.spentMs += performance.now() - startMs;
    return true;
  }

  private mayWalk(): boolean {
    const walk = this.search?.walk;
    return (
      !walk ||
      walk.visited * BYTES_PER.visited + walk.frontier.size * BYTES_PER.pending <
        (this.orders?.allowanceBytes ?? 0)
    );
  }

  private equip(): NonNullable<Investigator['kit']> {
    const { intervalMs, forcedGc } = this.host.config;
    const tools = { mirror: this.mirror, internals: new NodeInternals(this.mirror) };
    const tracker = new Tracker(tools, { intervalMs, maxPauseMs: forcedGc.maxPauseMs });
    return {
      tools,
      tracker,
      dossiers: new Dossiers(tools, new Namer(this.mirror, this.scripts, this.locator), () =>
        nearestFrame(this.origins?.commonest() ?? [], this.locator),
      ),
    };
  }

  private *walk(): Job {
    const { tools, tracker } = (this.kit ??= this.equip());
    yield;
    for (const kind of ['timers', 'handles'] as const)
      tracker.add({
        route: { anchor: { name: kind, weight: 1, application: false }, steps: [] },
        gauge: { kind },
      });
    const code = new ApplicationCode();
    const walk = new Walk(this.mirror, code, (probe) => tracker.add(probe));
    const roots = new Roots(walk, tools.internals, code);
    for (const object of [this, this.pacer, this.host, this.sites, ...this.host.own]) walk.ignore(object);
    yield* roots.addAll();
    this.search = { walk, roots };
    this.scripts.modules = roots.modules;
    this.landmarks = walk.landmarks;
    roots.hint(this.sites?.files ?? []);
    let dependencies = false;
    let listedAt = this.intervals;
    while (walk.visited < MAX_OBJECTS) {
      if (this.running.length > 0) roots.addRunning(this.running.splice(0));
      else if (this.intervals - listedAt >= LIVE_ROOTS_EVERY) {
        listedAt = this.intervals;
        roots.addLive();
      } else if (!dependencies && roots.isDue()) {
        dependencies = true;
        yield* roots.addDependencies();
      } else if (!this.visitNext(walk)) break;
      yield;
    }
    this.search = undefined;
  }

  /** One object that cannot be read must not end the walk. */
  private visitNext(walk: Walk): boolean {
    try {
      return walk.step();
    } catch (error) {
      this.host.fail(error);
      return true;
    }
  }

  private *follow(): Job {
    if (!this.kit) return;
    const { tracker, dossiers } = this.kit;
    yield* tracker.round();
    yield* dossiers.update(tracker.growing(), this.landmarks.aliases);
    if (this.writers && this.orders?.confirmed) yield* this.writers.update(dossiers.named());
  }

  private *sample(sites: Sites, conditions: Conditions): Job {
    if (!(yield* sites.advance(conditions))) return;
    for (const [scriptId, file] of sites.scripts) this.scripts.learn(scriptId, file);
    this.scripts.allocating = sites.files;
if (!this.concluded) this.search?.roots.hint(sites.files);
  }

  /** If an allocating module of the application is one that the walk has found no way into, catches it running. */
  private ambush(): void {
    const { host, mirror, sites } = this;
    if (!mirror || !sites || this.giveUpAmbush || !host.config.investigation.stackVariables) return;
    const files = new Map(
      [...sites.applicationScripts].filter(([scriptId]) => !this.landmarks.scripts.has(scriptId)),
    );
    const pauseMs = (this.scripts.modules.length + NODE_SCRIPTS) * DEBUGGER_MS_PER_SCRIPT;
    if (files.size === 0 || pauseMs > host.config.forcedGc.maxPauseMs || debuggerMayBeAttached()) return;
    this.giveUpAmbush = whenRunning(files, mirror, (read) => {
      const startMs = performance.now();
      this.guard(() => {
        this.running = read();
        this.lanes.walk.job ??= this.walk();
      });
      host.spend(performance.now() - startMs);
    });
  }
}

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
import { Dossiers } from './dossiers';
import type { Job, Tools } from './gauges';
import { Lanes } from './lanes';
import { Mirror } from './mirror';
import { Namer } from './naming';
import { NodeInternals } from './node-internals';
import { Pacer } from './pacer';
import { debuggerMayBeAttached, whenRunning, type RunningScope } from './running-frames';
import { Scripts } from './scripts';
import { Search } from './search';
import { Tracker } from './tracker';
import { field } from './values';
import type { Landmarks } from './visit-closure';

/** Timers, and the collector's work on what a slice allocates, cost something too, and so does V8's sampler. */
const SLICE_SHARE = { alone: 0.9, sampling: 0.8 };

/** An answer is due in a number of intervals, so with longer ones than this the same work is spread more thinly. */
const FULL_SPEED_INTERVAL_MS = 2500;

/** What one key of an object costs: to list, and in its table, which V8 keeps in the space for large objects. */
const DICTIONARY = { listingMsPerKey: 0.0005, bytesPerKey: 50 };

/** After this long without an answer, code is caught running although the walk has read it, or might yet reach it. */
const LOCALS_AFTER_INTERVALS = 6;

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

export interface Orders extends Omit<Conditions, 'permit'> {
  /** No holder accounts for the growth yet. */
  unexplained: boolean;
  /** How much memory the walk may take. */
  allowanceBytes: number;
  largeObjectBytes: number;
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
  private search: Search | undefined;
  private landmarks: Landmarks = { aliases: new WeakMap(), scripts: new Map() };
  private leads: { files: readonly string[]; running: RunningScope[] } | undefined;
  private giveUpAmbush: (() => void) | undefined;
  private readonly lanes = new Lanes();
  private origins: SocketOrigins | undefined;
  private orders: Orders | undefined;
  private intervals = 0;
  private unexplainedIntervals = 0;

  constructor(private readonly host: Host) {
    const { sliceMs, cpuRatio, sourceMapDirs, allocationSites, writers } = host.config.investigation;
    try {
      this.mirror = sharedMirror ??= new Mirror();
    } catch (error) {
      this.denied = describeError(error);
    }
    const hurry = Math.min(1, FULL_SPEED_INTERVAL_MS / host.config.intervalMs);
    this.locator = new Locator(sourceMapDirs);
    this.pacer = new Pacer({
      sliceMs,
      cpuRatio: () => cpuRatio * hurry * SLICE_SHARE[this.sites?.sampling ? 'sampling' : 'alone'],
      held: () => host.gcBudget.collecting,
      step: (urgent) =>
        this.lanes.step((lane) => (urgent ? lane === 'follow' : lane !== 'walk' || this.mayWalk())),
      guard: (slice) => this.guard(slice),
      spend: (durationMs) => host.spend(durationMs),
    });
    if (allocationSites && this.mirror)
      this.sites = new Sites(host, this.locator, hurry, (pauseMs) => this.pacer.excuse(pauseMs));
    if (writers) this.writers = new Writers(this.locator);
    this.walkAgain();
  }

  /** The application's own state has been walked, and what was found there has been judged. */
  get thorough(): boolean {
    return this.walkedApplication && this.kit?.tracker.undecided() === false;
  }

  private get walkedApplication(): boolean {
    return this.search?.pastApplication ?? !this.walking;
  }

  get walking(): boolean {
    return this.lanes.has('walk');
  }

  /** Neither walking nor sampling. */
  get resting(): boolean {
    return !this.walking && !this.sites?.sampling;
  }

  /** What it could not do. */
  get limitation(): string | undefined {
    const path = this.kit?.tracker.uncounted;
    return path === undefined
      ? this.sites?.limitation
      : `${path} has too many entries to be counted within forcedGc.maxPauseMs, so it may be what grows.`;
  }

  /** Called once an interval. */
  advance(orders: Orders): void {
    const { lanes, sites } = this;
    this.orders = orders;
    this.intervals++;
    if (orders.socketsGrow) this.origins ??= new SocketOrigins();
    lanes.start('follow', () => this.follow());
    // Asked now, before the detector's own collection of this interval has used the budget up.
    const permit = this.host.gcBudget.permitBlocking(orders.heapUsedBytes);
    if (sites) lanes.start('sites', () => this.sample(sites, { ...orders, permit }));
    this.unexplainedIntervals = orders.unexplained ? this.unexplainedIntervals + 1 : 0;
    if (this.unexplainedIntervals > (this.walkedApplication ? 0 : LOCALS_AFTER_INTERVALS)) this.ambush();
    lanes.level();
    // A verdict takes several counts, an interval apart, so they must not wait their turn behind the walk.
    if (this.kit?.tracker.hasMovers() || this.kit?.dossiers.updating) this.pacer.urge();
    else this.pacer.wake();
  }

  walkAgain(): void {
    this.lanes.start('walk', () => this.walk());
    this.sites?.reopen();
  }

  /** Ends the search. From now on it only counts the holders that it has named. */
  conclude(): void {
    this.lanes.cancel('walk');
    this.endSearch();
    this.kit?.tracker.keepOnly(new Set(this.kit.dossiers.named().map(({ candidate }) => candidate.key)));
    this.sites?.finish();
    this.giveUpAmbush?.();
  }

  findings(watched: readonly GrowingState[]): Findings {
    return { holders: this.kit?.dossiers.findings(watched) ?? [], sites: this.sites?.findings ?? [] };
  }

  stop(): void {
    this.pacer.stop();
    this.endSearch();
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

  private mayWalk(): boolean {
    const { orders } = this;
    if (!orders) return false;
    // An object's size is unknown until all its keys have been listed, which a mere suspicion does not justify if it can be huge.
    const longestListingMs = (orders.largeObjectBytes / DICTIONARY.bytesPerKey) * DICTIONARY.listingMsPerKey;
    if (!orders.confirmed && longestListingMs > this.host.config.forcedGc.maxPauseMs) return false;
    return (this.search?.footprintBytes ?? 0) < orders.allowanceBytes;
  }

  private endSearch(): void {
    this.search?.stop();
    this.search = undefined;
  }

  private equip(): NonNullable<Investigator['kit']> {
    const { intervalMs, forcedGc } = this.host.config;
    const tools = {
      mirror: this.mirror,
      internals: new NodeInternals(this.mirror),
      maxKeys: forcedGc.maxPauseMs / DICTIONARY.listingMsPerKey,
    };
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
    this.search = new Search(tools, tracker, {
      own: [this, this.pacer, this.host, this.sites, ...this.host.own],
      marker: field(this.host, 'isSamplerLeased'),
      intervals: () => this.intervals,
      takeLeads: () => {
        const { leads } = this;
        this.leads = undefined;
        return leads;
      },
      begun: (modules, landmarks) => {
        this.scripts.modules = modules;
        this.landmarks = landmarks;
        this.addLeads();
      },
      fail: (error) => this.host.fail(error),
    });
    try {
      yield* this.search.run();
    } finally {
      this.endSearch();
    }
  }

  private addLeads(running: RunningScope[] = []): void {
    this.leads = { files: this.sites?.files ?? [], running: [...(this.leads?.running ?? []), ...running] };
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
    this.addLeads();
  }

  /** Catches the application's allocating code running, if the walk has found no way to what it keeps. */
  private ambush(): void {
    const { host, mirror, sites } = this;
    if (!mirror || !sites || this.giveUpAmbush || !host.config.investigation.stackVariables) return;
    const locals = this.unexplainedIntervals > LOCALS_AFTER_INTERVALS && this.thorough;
    const frames = sites.applicationFrames.filter(
      ({ scriptId }) => locals || !this.landmarks.scripts.has(scriptId),
    );
    const pauseMs = (this.scripts.modules.length + NODE_SCRIPTS) * DEBUGGER_MS_PER_SCRIPT;
    if (frames.length === 0 || pauseMs > host.config.forcedGc.maxPauseMs || debuggerMayBeAttached()) return;
    this.giveUpAmbush = whenRunning(frames, mirror, (read) => {
      const startMs = performance.now();
      this.guard(() => {
        this.addLeads(read());
        this.lanes.start('walk', () => this.walk());
      });
      host.spend(performance.now() - startMs);
    });
  }
}

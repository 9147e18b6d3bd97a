// One investigation. This is the entry point of the code that a healthy process never loads.
import { describeError } from '../model/format';
import type { GrowingState } from '../model/records';
import type { Findings } from '../model/suspects';
import type { Config } from '../options/schema';
import { nearestFrame } from './locate/call-sites';
import { SocketOrigins } from './allocations/socket-origins';
import { Locator } from './locate/locator';
import { AllocationSites, type SamplingConditions, type SamplerAccess } from './allocations/allocation-sites';
import { Writers } from './writers/writers';
import { HolderFindings } from './describe/holder-findings';
import type { ObjectReaders } from './inspect/object-readers';
import type { Job } from './schedule/job';
import { JobScheduler } from './schedule/job-scheduler';
import { InspectorReader } from './inspect/inspector-reader';
import { Namer } from './describe/naming';
import { NodeInternals } from './inspect/node-internals';
import { CpuThrottle } from './schedule/cpu-throttle';
import { debuggerMayBeAttached, whenRunning, type RunningScope } from './find/running-frames';
import { Scripts } from './describe/scripts';
import { HolderSearch } from './find/holder-search';
import { CandidateTracker } from './count/candidate-tracker';
import { field } from './inspect/values';
import type { Landmarks } from './find/visit-closure';

/** Timers, and the collector's work on what a slice allocates, cost something too, and so does V8's sampler. */
const SLICE_SHARE = { alone: 0.9, sampling: 0.8 };

/** An answer is due in a number of intervals, so with longer ones than this the same work is spread more thinly. */
const FULL_SPEED_INTERVAL_MS = 2500;

/** What one key of an object costs: to list, and in its table, which V8 keeps in the space for large objects. */
const DICTIONARY = { listingMsPerKey: 0.0005, bytesPerKey: 50 };

/** After this many intervals with no suspect, read stack variables even in scripts that the walk can reach. */
const LOCALS_AFTER_INTERVALS = 6;

/** Switching the debugger on reads every script, Node's own too. */
const DEBUGGER_MS_PER_SCRIPT = 0.2;
const NODE_SCRIPTS = 150;

export interface InvestigatorHost extends SamplerAccess {
  config: Config;
  /** Objects of the guardian, which the walk stays out of. */
  own: object[];
  fail(error: unknown): void;
  spend(durationMs: number): void;
}

export interface IntervalInput extends Omit<SamplingConditions, 'permit'> {
  /** No holder accounts for the growth yet. */
  unexplained: boolean;
  /** How much memory the walk may take. */
  allowanceBytes: number;
  largeObjectBytes: number;
  socketsGrow: boolean;
}

let sharedInspector: InspectorReader | undefined;

export class Investigator {
  /** Why closures cannot be read. */
  readonly denied: string | undefined;
  private readonly inspector: InspectorReader | undefined;
  private readonly throttle: CpuThrottle;
  private readonly scripts = new Scripts();
  private readonly locator: Locator;
  private readonly sites: AllocationSites | undefined;
  private readonly writers: Writers | undefined;
  private parts: { readers: ObjectReaders; tracker: CandidateTracker; described: HolderFindings } | undefined;
  private search: HolderSearch | undefined;
  private landmarks: Landmarks = { aliases: new WeakMap(), scripts: new Map() };
  private leads: { files: readonly string[]; running: RunningScope[] } | undefined;
  private cancelStackCapture: (() => void) | undefined;
  private readonly jobs = new JobScheduler();
  private origins: SocketOrigins | undefined;
  private input: IntervalInput | undefined;
  private intervals = 0;
  private unexplainedIntervals = 0;

  constructor(private readonly host: InvestigatorHost) {
    const { sliceMs, cpuRatio, sourceMapDirs, allocationSites, writers } = host.config.investigation;
    try {
      this.inspector = sharedInspector ??= new InspectorReader();
    } catch (error) {
      this.denied = describeError(error);
    }
    const cpuScale = Math.min(1, FULL_SPEED_INTERVAL_MS / host.config.intervalMs);
    this.locator = new Locator(sourceMapDirs);
    this.throttle = new CpuThrottle({
      sliceMs,
      cpuRatio: () => cpuRatio * cpuScale * SLICE_SHARE[this.sites?.sampling ? 'sampling' : 'alone'],
      collecting: () => host.gcBudget.collecting,
      step: (urgent) =>
        this.jobs.step((job) => (urgent ? job === 'follow' : job !== 'walk' || this.mayWalk())),
      guard: (slice) => this.guard(slice),
      spend: (durationMs) => host.spend(durationMs),
    });
    if (allocationSites && this.inspector)
      this.sites = new AllocationSites(host, this.locator, cpuScale, (pauseMs) =>
        this.throttle.excludeFromBudget(pauseMs),
      );
    if (writers) this.writers = new Writers(this.locator);
    this.walkAgain();
  }

  /** The application's own state has been walked, and what was found there has been judged. */
  get thorough(): boolean {
    return this.walkedApplication && this.parts?.tracker.undecided() === false;
  }

  private get walkedApplication(): boolean {
    return this.search?.pastApplication ?? !this.walking;
  }

  get walking(): boolean {
    return this.jobs.has('walk');
  }

  /** Neither walking nor sampling. */
  get idle(): boolean {
    return !this.walking && !this.sites?.sampling;
  }

  /** What it could not do. */
  get limitation(): string | undefined {
    const path = this.parts?.tracker.uncounted;
    return path === undefined
      ? this.sites?.limitation
      : `${path} has too many entries to be counted within forcedGc.maxPauseMs, so it may be what grows.`;
  }

  /** Called once an interval. */
  advance(input: IntervalInput): void {
    const { jobs, sites } = this;
    this.input = input;
    this.intervals++;
    if (input.socketsGrow) this.origins ??= new SocketOrigins();
    jobs.start('follow', () => this.follow());
    // Asked now, before the detector's own collection of this interval has used the budget up.
    const permit = this.host.gcBudget.permitBlocking(input.heapUsedBytes);
    if (sites) jobs.start('sites', () => this.sample(sites, { ...input, permit }));
    this.unexplainedIntervals = input.unexplained ? this.unexplainedIntervals + 1 : 0;
    if (this.unexplainedIntervals > (this.walkedApplication ? 0 : LOCALS_AFTER_INTERVALS))
      this.captureStackVariables();
    jobs.resetSpent();
    // A verdict takes several counts, an interval apart, so they must not wait their turn behind the walk.
    if (this.parts?.tracker.hasMovers() || this.parts?.described.updating) this.throttle.runUrgentSlice();
    else this.throttle.wake();
  }

  walkAgain(): void {
    this.jobs.start('walk', () => this.walk());
    this.sites?.reopen();
  }

  /** Ends the search. From now on it only counts the holders that it has named. */
  conclude(): void {
    this.jobs.cancel('walk');
    this.endSearch();
    this.parts?.tracker.keepOnly(new Set(this.parts.described.named().map(({ candidate }) => candidate.key)));
    this.sites?.finish();
    this.cancelStackCapture?.();
  }

  findings(watched: readonly GrowingState[]): Findings {
    return { holders: this.parts?.described.findings(watched) ?? [], sites: this.sites?.findings ?? [] };
  }

  stop(): void {
    this.throttle.stop();
    this.endSearch();
    this.cancelStackCapture?.();
    this.origins?.stop();
    this.writers?.restore();
    this.sites?.stop();
  }

  private guard(slice: () => void): void {
    try {
      try {
        slice();
      } finally {
        this.inspector?.release();
      }
    } catch (error) {
      this.host.fail(error);
    }
  }

  private mayWalk(): boolean {
    const { input } = this;
    if (!input) return false;
    // An object's size is unknown until all its keys have been listed, which a mere suspicion does not justify if it can be huge.
    const longestListingMs = (input.largeObjectBytes / DICTIONARY.bytesPerKey) * DICTIONARY.listingMsPerKey;
    if (!input.confirmed && longestListingMs > this.host.config.forcedGc.maxPauseMs) return false;
    return (this.search?.footprintBytes ?? 0) < input.allowanceBytes;
  }

  private endSearch(): void {
    this.search?.stop();
    this.search = undefined;
  }

  private createParts(): NonNullable<Investigator['parts']> {
    const { intervalMs, forcedGc } = this.host.config;
    const readers = {
      inspector: this.inspector,
      internals: new NodeInternals(this.inspector),
      maxKeys: forcedGc.maxPauseMs / DICTIONARY.listingMsPerKey,
    };
    const tracker = new CandidateTracker(readers, { intervalMs, maxPauseMs: forcedGc.maxPauseMs });
    return {
      readers,
      tracker,
      described: new HolderFindings(readers, new Namer(this.inspector, this.scripts, this.locator), () =>
        nearestFrame(this.origins?.commonest() ?? [], this.locator),
      ),
    };
  }

  private *walk(): Job {
    const { readers, tracker } = (this.parts ??= this.createParts());
    yield;
    this.search = new HolderSearch(readers, tracker, {
      own: [this, this.throttle, this.host, this.sites, ...this.host.own],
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
    if (!this.parts) return;
    const { tracker, described } = this.parts;
    yield* tracker.round();
    yield* described.update(tracker.growing(), this.landmarks.aliases);
    if (this.writers && this.input?.confirmed) yield* this.writers.update(described.named());
  }

  private *sample(sites: AllocationSites, conditions: SamplingConditions): Job {
    if (!(yield* sites.advance(conditions))) return;
    for (const [scriptId, file] of sites.scripts) this.scripts.learn(scriptId, file);
    this.scripts.allocating = sites.files;
    this.addLeads();
  }

  /** Catches the application's allocating code running, if the walk has found no way to what it keeps. */
  private captureStackVariables(): void {
    const { host, inspector, sites } = this;
    if (!inspector || !sites || this.cancelStackCapture || !host.config.investigation.stackVariables) return;
    const locals = this.unexplainedIntervals > LOCALS_AFTER_INTERVALS && this.thorough;
    const frames = sites.applicationFrames.filter(
      ({ scriptId }) => locals || !this.landmarks.scripts.has(scriptId),
    );
    const pauseMs = (this.scripts.modules.length + NODE_SCRIPTS) * DEBUGGER_MS_PER_SCRIPT;
    if (frames.length === 0 || pauseMs > host.config.forcedGc.maxPauseMs || debuggerMayBeAttached()) return;
    this.cancelStackCapture = whenRunning(frames, inspector, (read) => {
      const startMs = performance.now();
      this.guard(() => {
        this.addLeads(read());
        this.jobs.start('walk', () => this.walk());
      });
      host.spend(performance.now() - startMs);
    });
  }
}

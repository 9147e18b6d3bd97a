// One search, and the entry point of the code that a healthy process never loads. It runs these jobs in slices:
// - walk: finds the possible holders (find/);
// - follow: counts them at each check, and weighs and names those that grow (count/, describe/, writers/);
// - sites: samples where the surviving memory is allocated (allocations/).
import type { GarbageLimiter } from '../measure/gc/garbage-limiter';
import type { AllocationProfile } from '../model/profiles';
import type { GrowingState } from '../model/records';
import type { Findings, LargestHolder } from '../model/suspects';
import type { Resource } from '../model/trends';
import type { Config } from '../options/schema';
import { AllocationSites, type SamplerAccess, type SamplingConditions } from './allocations/allocation-sites';
import { Openers } from './allocations/openers';
import { SocketOrigins } from './allocations/socket-origins';
import { HolderFinder } from './find/holder-finder';
import { nearestFrame } from './locate/call-sites';
import { createLocator, type Locator } from './locate/locator';
import { CpuThrottle } from './schedule/cpu-throttle';
import type { Job } from './schedule/job';
import { JobScheduler, type JobName } from './schedule/job-scheduler';
import { Writers } from './writers/writers';

/** Timers, and the collector's work on what a slice allocates, cost something too, and so does V8's sampler. */
const SLICE_SHARE = { alone: 0.9, sampling: 0.8 };

/** An answer is due in a number of checks, so when they are further apart than this, the same work is spread more thinly. */
const FULL_SPEED_CHECK_MS = 2500;

/** Candidates keep coming while packages are walked. After this many rounds, the application's own have been judged. */
const ROUNDS_TO_JUDGE = 8;

/** However near death is, the application keeps most of its thread. */
const MAX_BOOSTED_CPU_RATIO = 0.35;

export { rankSuspects } from './rank/rank';

interface InvestigatorHost extends Omit<SamplerAccess, 'config'> {
  config: Config;
  garbage: Pick<GarbageLimiter, 'count'>;
  /** The time between two checks just now. */
  checkIntervalMs(): number;
  /** Objects of the guardian, which the walk stays out of. */
  own: object[];
  fail(error: unknown): void;
  spend(durationMs: number, pauseMs?: number): void;
}

/** What the search is told at each check. */
interface CheckInput extends Omit<SamplingConditions, 'permit' | 'confirmed'> {
  /** An alert is firing, or somebody has asked for this search. That justifies a longer pause. */
  confirmed: boolean;
  /** The same, or an alert is about to fire. */
  answerWanted: boolean;
  /** No holder accounts for the growth yet. */
  unexplained: boolean;
  /** Above 1, the answer is due soon, and the search may use this many times its share of the processor. */
  cpuBoost: number;
  /** How much memory the walk may take. */
  allowanceBytes: number;
  /** The walk also waits while the whole search takes this much. */
  maxFootprintBytes: number;
  /** The largest holders are wanted, whether or not they grow. */
  wantsLargest: boolean;
  /** The resources whose floors rise. On demand, all that might. */
  growing: readonly Resource[];
}

export class Investigator {
  private readonly holders: HolderFinder;
  private readonly throttle: CpuThrottle;
  private readonly locator: Locator;
  private readonly sites: AllocationSites | undefined;
  private readonly writers: Writers | undefined;
  private readonly openers: Openers;
  private readonly jobs = new JobScheduler();
  private origins: SocketOrigins | undefined;
  private roundsSinceApplication = 0;
  private input: CheckInput | undefined;

  constructor(private readonly host: InvestigatorHost) {
    const { sliceMs, sourceMapDirs, allocationSites, writers } = host.config.investigation;
    this.locator = createLocator(sourceMapDirs, host.config.investigation.sourceMapUrl);
    this.openers = new Openers(this.locator);
    this.holders = this.createFinder();
    this.throttle = new CpuThrottle({
      sliceMs,
      cpuRatio: () => this.cpuRatio * SLICE_SHARE[this.sites?.sampling ? 'sampling' : 'alone'],
      collecting: () => host.gcBudget.collecting,
      waitMs: () => host.gcBudget.searchWaitMs(),
      step: (urgent) => this.jobs.step((job) => this.mayRun(job, urgent)),
      guard: (slice) => this.guard(() => host.garbage.count(slice)),
      spend: (durationMs, pauseMs) => {
        host.gcBudget.afterSearchSlice(pauseMs);
        host.spend(durationMs, pauseMs);
      },
    });
    if (allocationSites && !this.denied) this.sites = this.createSites();
    if (writers) this.writers = new Writers(this.locator);
    this.walkAgain();
  }

  /** Why closures cannot be read. */
  get denied(): string | undefined {
    return this.holders.denied;
  }

  /** The application's own state has been walked, and what was found there has been judged. */
  get thorough(): boolean {
    return this.walkedApplication && this.holders.decided;
  }

  /** "Nothing grew" would be true of the application's own state. */
  get coveredApplication(): boolean {
    return this.thorough || this.roundsSinceApplication >= ROUNDS_TO_JUDGE;
  }

  /** Every step has had its turn, and no holder has been found to account for the growth. */
  get longUnexplained(): boolean {
    return this.holders.longUnexplained;
  }

  /** An estimate of the heap that the search takes just now. */
  get footprintBytes(): number {
    return this.holders.footprintBytes;
  }

  private get walkedApplication(): boolean {
    return this.holders.pastApplication ?? !this.walking;
  }

  get walking(): boolean {
    return this.jobs.has('walk');
  }

  /** Neither walking nor sampling. */
  get idle(): boolean {
    return !this.walking && !this.sites?.sampling;
  }

  /** Why allocation sites are not read. */
  get limitation(): string | undefined {
    return this.sites?.limitation;
  }

  /** The latest reading of the surviving allocations. */
  get allocations(): AllocationProfile | undefined {
    return this.sites?.profile;
  }

  /** The steps that were left out because they might have harmed the process. */
  skipped(): string[] {
    return this.holders.skipped();
  }

  /** Called at each check. */
  advance(input: CheckInput): void {
    const { jobs, sites } = this;
    this.input = input;
    if (input.growing.includes('sockets')) this.origins ??= new SocketOrigins();
    if (this.holders.wantsWalk) jobs.start('walk', () => this.holders.walk());
    jobs.start('follow', () => this.follow());
    // Asked now, before the detector's own collection of this check has used the budget up.
    const permit = this.host.gcBudget.permitBlocking(input.heapUsedBytes);
    if (sites)
      jobs.start('sites', () => this.sample(sites, { ...input, confirmed: input.answerWanted, permit }));
    jobs.resetSpent();
    // A verdict takes several counts, a check apart, so they must not wait their turn behind the walk.
    if (this.holders.urgent) this.throttle.runUrgentSlice();
    else this.throttle.wake();
  }

  walkAgain(): void {
    this.jobs.start('walk', () => this.holders.walk());
    this.sites?.reopen();
    this.openers.reopen();
  }

  /** Heaviest first. They are weighed only while `wantsLargest`. */
  largestHolders(): LargestHolder[] {
    return this.holders.largest();
  }

  /** Ends the search. From now on it only counts the holders that it has named. */
  conclude(): void {
    this.jobs.cancel('walk');
    this.holders.conclude();
    this.sites?.finish();
    this.openers.stop();
  }

  findings(watched: readonly GrowingState[]): Findings {
    return {
      holders: this.holders.findings(watched),
      sites: this.sites?.findings ?? [],
      openers: this.openers.findings,
    };
  }

  stop(): void {
    this.throttle.stop();
    this.holders.stop();
    this.locator.stop();
    this.origins?.stop();
    this.openers.stop();
    this.writers?.restore();
    this.sites?.stop();
  }

  /** From 0 to 1: how much of its share of the processor the search uses. */
  private get cpuScale(): number {
    return Math.min(1, FULL_SPEED_CHECK_MS / this.host.checkIntervalMs());
  }

  private get cpuRatio(): number {
    const { cpuRatio } = this.host.config.investigation;
    const boost = this.input?.cpuBoost ?? 1;
    if (boost <= 1) return cpuRatio * this.cpuScale;
    return Math.max(cpuRatio, Math.min(MAX_BOOSTED_CPU_RATIO, boost * cpuRatio));
  }

  private createFinder(): HolderFinder {
    const { host, locator } = this;
    return new HolderFinder({
      locator,
      conditions: () => ({
        confirmed: this.input?.confirmed ?? false,
        unexplained: this.input?.unexplained ?? false,
        wantsLargest: this.input?.wantsLargest ?? false,
        intervalMs: host.checkIntervalMs(),
        maxPauseMs: host.config.forcedGc.maxPauseMs,
        allowanceBytes: this.input?.allowanceBytes ?? 0,
      }),
      namesLightHolders: host.config.investigation.ignore.length > 0,
      own: () => [this, this.throttle, host, this.sites, ...host.own],
      marker: Reflect.get(host, 'isSamplerLeased'),
      socketOpener: () => nearestFrame(this.origins?.commonest() ?? [], locator),
      fail: (error) => host.fail(error),
      runBetweenSlices: (work) => this.runBetweenSlices(work),
    });
  }

  private createSites(): AllocationSites {
    const { host } = this;
    const config = {
      forcedGc: host.config.forcedGc,
      get intervalMs() {
        return host.checkIntervalMs();
      },
    };
    return new AllocationSites({ ...host, config }, this.locator, this.cpuScale, (pauseMs) =>
      this.throttle.excludeFromBudget(pauseMs),
    );
  }

  private mayRun(job: JobName, urgentOnly: boolean): boolean {
    if (urgentOnly) return job === 'follow';
    if (job !== 'walk') return true;
    return this.holders.mayWalk() && this.footprintBytes < (this.input?.maxFootprintBytes ?? Infinity);
  }

  private guard(slice: () => void): void {
    try {
      try {
        slice();
      } finally {
        this.holders.release();
      }
    } catch (error) {
      this.host.fail(error);
    }
  }

  private runBetweenSlices(work: () => void): void {
    const startMs = performance.now();
    this.guard(work);
    this.host.spend(performance.now() - startMs);
  }

  private *follow(): Job {
    yield* this.openers.update(this.input?.growing ?? []);
    yield* this.holders.follow();
    if (this.walkedApplication) this.roundsSinceApplication++;
    if (this.writers && this.input?.confirmed) yield* this.writers.update(this.holders.named());
  }

  private *sample(sites: AllocationSites, conditions: SamplingConditions): Job {
    if (yield* sites.advance(conditions)) this.holders.learnSites(sites.scripts, sites.files);
  }
}

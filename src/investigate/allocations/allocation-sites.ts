// Finds where the memory that survives is allocated:
// 1. Start V8's sampling heap profiler, or read the one that another tool runs.
// 2. Once an alert fires, read it a few times, further and further apart.
// 3. Group the surviving samples by site (profile.ts), and keep the sites that grow (site-growth.ts).
// 4. Tell the walk which code allocates most (allocating-code.ts).
import type { SiteFinding } from '../../model/suspects';
import type { GcBudget, GcPermit } from '../../measure/gc/budget';
import type { Job } from '../schedule/job';
import { post } from '../../measure/inspector/session';
import type { Locator } from '../locate/locator';
import { stacksOf, survivorsOf, type Profile, type Stack } from './profile';
import { allocatingFiles, applicationFunctions, scriptsOf, type ScriptFunction } from './allocating-code';
import { growingSites, MIN_SUSTAINED_SHARE, type SamplingPeriod, type SiteReading } from './site-growth';

export type { ScriptFunction };
import type { BackgroundSampler } from '../../measure/inspector/sampler-lease';

/** Enough samples of the leak in each interval to tell sites apart after a few. */
const SAMPLES_PER_INTERVAL = 12;

/** A sample costs some 10 µs, so this many are about 1% of a core. */
const MAX_SAMPLES_PER_SECOND = 1000;
const SAMPLING_BYTES = { min: 8192, max: 1_048_576 };

/** The first reading comes after this many intervals, and each later one after half as many again. */
const FIRST_WAIT_INTERVALS = 7;
const WAIT_GROWTH = 1.5;
const MAX_READINGS = 4;

/** The lease lives in the main bundle, so it is passed in. */
export interface SamplerAccess {
  gcBudget: GcBudget;
  config: { intervalMs: number };
  allocationBytesPerSecond(): number;
  isSamplerLeased(): boolean;
  yieldToLeases(sampler: BackgroundSampler): () => void;
}

export interface SamplingConditions {
  permit: GcPermit;
  /** An alert is firing, which justifies a pause. */
  confirmed: boolean;
  heapBytesPerSecond: number;
  heapFloorBytes: number;
  heapUsedBytes: number;
}

/** From a start of the sampler to its end. */
interface Sampling extends SamplingPeriod {
  /** Another tool started V8's sampler, so it is read and never stopped. */
  borrowed: boolean;
  first?: SiteReading & { floorBytes: number };
  intervalsToWait: number;
  withdraw(): void;
}

const REFUSALS = {
  off: 'Allocation sites are not read, because forcedGc.budgetRatio is 0.',
  'too-long':
    'Allocation sites are not read, because that would pause the process for longer than forcedGc.maxPauseMs.',
};

/** While traffic pauses no site can sustain its rate, so a reading would be wasted. */
function hasGrowthPaused(
  { first }: Sampling,
  { heapBytesPerSecond, heapFloorBytes }: SamplingConditions,
): boolean {
  if (!first || heapBytesPerSecond <= 0) return false;
  const expectedBytes = (heapBytesPerSecond * (performance.now() - first.atMs)) / 1000;
  return heapFloorBytes - first.floorBytes < MIN_SUSTAINED_SHARE * expectedBytes;
}

/** Runs V8's sampling heap profiler, and reads it as often as the budget for forced collections allows. */
export class AllocationSites {
  findings: SiteFinding[] = [];
  /** The scripts that allocate most, as files and by the inspector's ids. */
  files: string[] = [];
  scripts = new Map<string, string>();
  /** The application's functions in or below which much of what survives is allocated. */
  applicationFrames: ScriptFunction[] = [];
  limitation: string | undefined;
  private current: Sampling | undefined;
  private readings = 0;
  private finishing = false;

  constructor(
    private readonly access: SamplerAccess,
    private readonly locator: Locator,
    /** From 0 to 1: how much of its share of the processor the sampler may use. */
    private readonly cpuScale: number,
    private readonly paused: (pauseMs: number) => void,
  ) {}

  get sampling(): boolean {
    return this.current !== undefined;
  }

  /** Called once an interval. Returns whether it has read a profile. */
  *advance(conditions: SamplingConditions): Job<boolean> {
    const { current } = this;
    if (!current && !this.mayStart()) return false;
    const { permit } = conditions;
    this.limitation = permit === 'off' || permit === 'too-long' ? REFUSALS[permit] : undefined;
    if (this.limitation) this.stop();
    else if (!current) this.start(conditions.heapBytesPerSecond, conditions.heapUsedBytes);
    else if (this.isReadingDue(current, conditions)) return yield* this.takeReading(current, conditions);
    return false;
  }

  /** Makes the next reading the last. */
  finish(): void {
    this.finishing = true;
  }

  reopen(): void {
    this.finishing = false;
    this.readings = 0;
  }

  /** Stops at once. Unlike `stopSampling`, this forces no collection. */
  stop(): void {
    const ours = this.current?.borrowed === false;
    this.forget();
    if (ours) post('HeapProfiler.disable');
  }

  private mayStart(): boolean {
    return !this.finishing && this.readings < MAX_READINGS && !this.access.isSamplerLeased();
  }

  /** Counts this interval as waited. */
  private isReadingDue(sampling: Sampling, conditions: SamplingConditions): boolean {
    const waited = --sampling.intervalsToWait <= 0;
    // A reading pauses the process, which only an alert justifies.
    const allowed = conditions.permit === 'granted' && conditions.confirmed;
    return waited && allowed && (this.finishing || !hasGrowthPaused(sampling, conditions));
  }

  private *takeReading(sampling: Sampling, conditions: SamplingConditions): Job<boolean> {
    const { borrowed, first } = sampling;
    // Another tool's sampler gives no rate before its second reading.
    const enough = this.finishing && (!borrowed || first !== undefined);
    const last = enough || ++this.readings >= MAX_READINGS;
    const stacks = this.read(
      last && !borrowed ? 'stopSampling' : 'getSamplingProfile',
      conditions.heapUsedBytes,
    );
    const atMs = performance.now();
    sampling.intervalsToWait = FIRST_WAIT_INTERVALS * WAIT_GROWTH ** (this.readings - 1);
    if (last || !stacks) this.forget();
    if (!stacks) return false;
    this.scripts = scriptsOf(stacks);
    this.files = allocatingFiles(stacks);
    this.applicationFrames = applicationFunctions(stacks);
    yield;
    const reading = { atMs, survivors: yield* survivorsOf(stacks, this.locator) };
    this.findings = growingSites(first, reading, sampling) ?? this.findings;
    sampling.first ??= { ...reading, floorBytes: conditions.heapFloorBytes };
    return true;
  }

  private forget(): void {
    this.current?.withdraw();
    this.current = undefined;
  }

  private start(heapBytesPerSecond: number, heapUsedBytes: number): void {
    const { access } = this;
    const wanted = Math.max(
      (heapBytesPerSecond * access.config.intervalMs) / 1000 / SAMPLES_PER_INTERVAL,
      access.allocationBytesPerSecond() / (MAX_SAMPLES_PER_SECOND * this.cpuScale),
    );
    const samplingBytes = Math.round(Math.min(SAMPLING_BYTES.max, Math.max(SAMPLING_BYTES.min, wanted)));
    // V8 has one sampler, and does not say when a start found it running. Only a reading tells.
    const borrowed = this.read('getSamplingProfile', heapUsedBytes) !== undefined;
    if (!borrowed) post('HeapProfiler.startSampling', { samplingInterval: samplingBytes });
    const withdraw = access.yieldToLeases({ suspend: () => this.stop(), resume() {} });
    this.current = {
      borrowed,
      samplingBytes,
      startedAtMs: borrowed ? undefined : performance.now(),
      intervalsToWait: FIRST_WAIT_INTERVALS,
      withdraw,
    };
  }

  /** Undefined if the sampler is not running, which costs nothing. Otherwise V8 collects all garbage first. */
  private read(method: 'getSamplingProfile' | 'stopSampling', heapUsedBytes: number): Stack[] | undefined {
    const startMs = performance.now();
    let profile;
    try {
      ({ profile } = post<{ profile: Profile }>(`HeapProfiler.${method}`));
    } catch {
      return undefined;
    }
    const stacks = stacksOf(profile);
    const pauseMs = performance.now() - startMs;
    this.access.gcBudget.chargeBlocking(pauseMs, heapUsedBytes);
    this.paused(pauseMs);
    return stacks;
  }
}

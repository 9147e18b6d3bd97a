import type { SiteFinding } from '../../model/suspects';
import type { GcBudget, GcPermit } from '../../measure/gc/budget';
import type { Job } from '../schedule/job';
import { post } from '../../measure/inspector/session';
import { packageFolderOf, pathOf } from '../locate/files';
import type { Locator } from '../locate/locator';
import { stacksOf, survivorsOf, type Profile, type Stack, type Survivors } from './profile';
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

/** Growth of fewer samples than this is chance. */
const MIN_SAMPLES = 8;

/** A leak's survivors go on growing at no less than this share of their first rate. A bounded cache's do not. */
const MIN_KEPT_RATE = 0.4;

/** A stack matters if the heaviest has no more than this many times its bytes. */
const HEAVY_STACK_FACTOR = 4;

const MAX_SITES = 8;
const MAX_HINTS = 12;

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

export interface ScriptFunction {
  scriptId: string;
  file: string;
  name: string;
}

interface Run {
  /** Someone else started V8's sampler, so it is read and never stopped. */
  borrowed: boolean;
  samplingBytes: number;
  startedAtMs: number;
  first?: { atMs: number; floorBytes: number; survivors: Map<string, Survivors> };
  intervalsToWait: number;
  withdraw(): void;
}

const REFUSALS = {
  off: 'Allocation sites are not read, because forcedGc.budgetRatio is 0.',
  'too-long':
    'Allocation sites are not read, because that would pause the process for longer than forcedGc.maxPauseMs.',
};

/** While traffic pauses, no site can have kept its rate, so a reading would be spent for nothing. */
function isLull({ first }: Run, { heapBytesPerSecond, heapFloorBytes }: SamplingConditions): boolean {
  if (!first || heapBytesPerSecond <= 0) return false;
  const expectedBytes = (heapBytesPerSecond * (performance.now() - first.atMs)) / 1000;
  return heapFloorBytes - first.floorBytes < MIN_KEPT_RATE * expectedBytes;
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
  private run: Run | undefined;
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
    return this.run !== undefined;
  }

  /** Returns whether it has read a profile. */
  *advance(conditions: SamplingConditions): Job<boolean> {
    const { permit, confirmed, heapBytesPerSecond, heapFloorBytes, heapUsedBytes } = conditions;
    const { run } = this;
    if (!run && (this.finishing || this.readings >= MAX_READINGS || this.access.isSamplerLeased()))
      return false;

    this.limitation = permit === 'off' || permit === 'too-long' ? REFUSALS[permit] : undefined;
    if (this.limitation) this.stop();
    else if (!run) this.start(heapBytesPerSecond, heapUsedBytes);
    // A mere suspicion is not worth a pause.
    if (!run || run !== this.run || --run.intervalsToWait > 0 || permit !== 'granted' || !confirmed)
      return false;
    if (!this.finishing && isLull(run, conditions)) return false;

    // A borrowed sampler says nothing before its second reading.
    const enough = this.finishing && (!run.borrowed || run.first !== undefined);
    const last = enough || ++this.readings >= MAX_READINGS;
    const stacks = this.read(last && !run.borrowed ? 'stopSampling' : 'getSamplingProfile', heapUsedBytes);
    const atMs = performance.now();
    run.intervalsToWait = FIRST_WAIT_INTERVALS * WAIT_GROWTH ** (this.readings - 1);
    if (last || !stacks) this.forget();
    if (!stacks) return false;
    this.noteScripts(stacks);
    yield;
    this.judge(run, atMs, heapFloorBytes, yield* survivorsOf(stacks, this.locator));
    return true;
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
    const ours = this.run?.borrowed === false;
    this.forget();
    if (ours) post('HeapProfiler.disable');
  }

  private forget(): void {
    this.run?.withdraw();
    this.run = undefined;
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
    this.run = {
      borrowed,
      samplingBytes,
      startedAtMs: performance.now(),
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

  private noteScripts(stacks: Stack[]): void {
    const frames = stacks.flatMap((stack) => stack.frames);
    this.scripts = new Map(frames.map(({ scriptId, url }) => [scriptId, pathOf(url)]));
    const heavy = stacks
      .filter(({ bytes }) => bytes * HEAVY_STACK_FACTOR >= stacks[0]!.bytes)
      .flatMap((stack) => stack.frames);
    const own = heavy.filter(({ url }) => !url.startsWith('node:') && !packageFolderOf(pathOf(url)));
    this.applicationFrames = [...new Set(own)].map(({ scriptId, url, functionName }) => ({
      scriptId,
      file: pathOf(url),
      name: functionName || '(anonymous)',
    }));
    const allocating = stacks.flatMap((stack) =>
      stack.frames.filter(({ url }) => !url.startsWith('node:')).slice(0, 3),
    );
    this.files = [...new Set(allocating.map(({ url }) => pathOf(url)))].slice(0, MAX_HINTS);
  }

  private judge(run: Run, atMs: number, floorBytes: number, survivors: Map<string, Survivors>): void {
    const { first, startedAtMs, samplingBytes, borrowed } = run;
    run.first ??= { atMs, floorBytes, survivors };
    // Another's sampler has been running for who knows how long, so one reading of it gives no rate.
    if (borrowed && !first) return;
    const findings = [...survivors].map(([key, { site, bytes, olderBytes }]) => {
      if (!first) {
        // What a request or a small cache holds is all recent. A leak's survivors are of every age.
        const confirmed =
          olderBytes >= MIN_SAMPLES * samplingBytes && olderBytes >= MIN_KEPT_RATE * (bytes - olderBytes);
        return {
          site,
          bytesPerSecond: (1000 * Math.min(bytes, 2 * olderBytes)) / (atMs - startedAtMs),
          confirmed,
        };
      }
      const before = first.survivors.get(key)?.bytes ?? 0;
      const bytesPerSecond = (1000 * (bytes - before)) / (atMs - first.atMs);
      const firstRate = borrowed ? 0 : (1000 * before) / (first.atMs - startedAtMs);
      const confirmed =
        bytes - before >= MIN_SAMPLES * samplingBytes && bytesPerSecond >= MIN_KEPT_RATE * firstRate;
      return { site, bytesPerSecond, confirmed };
    });
    this.findings = findings
      .filter(({ bytesPerSecond }) => bytesPerSecond > 0)
      .sort((a, b) => b.bytesPerSecond - a.bytesPerSecond)
      .slice(0, MAX_SITES);
  }
}

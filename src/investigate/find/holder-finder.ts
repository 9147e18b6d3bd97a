// The search for holders, as an investigation sees it. Each step is a job that the caller runs in slices:
// 1. `walk` visits the application's objects from their roots, and offers each possible holder (holder-search.ts);
// 2. `follow` counts those candidates again and again (count/), then weighs and names those that grow (describe/);
// 3. `findings` says what grows, `largest` what holds the most, and `skipped` what was unsafe to read.
import { getHeapStatistics } from 'node:v8';
import { CALM_PAUSE_MS, stepBudget } from '../../measure/size/step-budget';
import { describeError } from '../../model/format';
import type { GrowingState } from '../../model/records';
import type { HolderFinding, LargestHolder } from '../../model/suspects';
import { CandidateTracker } from '../count/candidate-tracker';
import { count } from '../count/count-methods';
import { HolderDescriber, type DescribedHolder } from '../describe/holder-describer';
import { HolderFindings } from '../describe/holder-findings';
import { LargestHolders } from '../describe/largest-holders';
import { Namer } from '../describe/naming';
import { Scripts } from '../describe/scripts';
import { SkippedSteps, type SkippedStep } from '../describe/skipped-steps';
import { InspectorReader } from '../inspect/inspector-reader';
import { NodeInternals } from '../inspect/node-internals';
import type { ObjectReaders } from '../inspect/object-readers';
import { keysOf } from '../inspect/values';
import type { Job } from '../schedule/job';
import { BoundFunctions } from './bound-functions';
import type { FinderHost } from './finder-host';
import { footprintBytesOf } from './footprint';
import { HolderSearch, type Leads } from './holder-search';
import { PromiseResults } from './promise-results';
import type { Landmarks } from './visit-closure';

/**
 * Only a pause of the debugger shows the variables of a running function. In a pause V8 parses every function on the
 * stack again, and aborts the process on some ordinary code, such as a call in the head of a `switch` on Node 20 and 22.
 * No check can rule that out, so the step is never taken. The report says so once the other steps have had their turn.
 */
const LOCALS_SKIPPED =
  'The local variables of running functions were not read, since that can abort the process. A heap snapshot shows them.';

/** After this many rounds of an unexplained leak, every step has had its turn. */
const ROUNDS_FOR_ALL_STEPS = 10;

/** In these rounds of an unexplained leak, the results of promises become roots. */
const ROUNDS_FOR_PROMISE_RESULTS = [3, 12, 48];

/** The walk beyond the application's own state leaves the rest of its memory for leads that come later. */
const ALLOWANCE_SHARE_FOR_LIBRARIES = 0.85;

/** Work that no verdict waits for takes this share of the time between two rounds, or else this many steps. */
const BACKGROUND_SHARE = 0.5;
const MIN_BACKGROUND_STEPS = 50;

interface Parts {
  readers: ObjectReaders;
  tracker: CandidateTracker;
  findings: HolderFindings;
  largest: LargestHolders;
  skipped: SkippedSteps;
}

function usedBytes(): number {
  const { used_heap_size: heapBytes, external_memory: externalBytes } = getHeapStatistics();
  return heapBytes + externalBytes;
}

let sharedInspector: InspectorReader | undefined;

/** Finds, counts, weighs and names the holders of one investigation. */
export class HolderFinder {
  /** Why closures cannot be read. */
  readonly denied: string | undefined;
  private readonly inspector: InspectorReader | undefined;
  private readonly scripts = new Scripts();
  private readonly boundFunctions = new BoundFunctions();
  private parts: Parts | undefined;
  private search: HolderSearch | undefined;
  private aliases: Landmarks['aliases'] = new WeakMap();
  private leads: Leads | undefined;
  /** The files of the scripts on the allocating stacks, by script id. */
  private stackScripts = new Map<string, string>();
  private readonly results = new PromiseResults(
    (promise) => this.parts?.readers.internals.resultOf(promise),
    (work) => this.host.runBetweenSlices(work),
  );
  private background: Job | undefined;
  private rounds = 0;
  private unexplainedRounds = 0;
  private earlierVisits = 0;
  private inSlice = false;
  private concluded = false;
  /** What the last walk that ended was refused, and under which limits. */
  private lastWalk: { refused: SkippedStep[]; limits: string } | undefined;

  constructor(private readonly host: FinderHost) {
    try {
      this.inspector = sharedInspector ??= new InspectorReader();
    } catch (error) {
      this.denied = describeError(error);
    }
  }

  /** Whether the walk under way is past the application's own state. Undefined while there is none. */
  get pastApplication(): boolean | undefined {
    return this.search?.pastApplication;
  }

  /** Every candidate so far has been counted often enough to judge. */
  get decided(): boolean {
    return this.parts?.tracker.undecided() === false;
  }

  get longUnexplained(): boolean {
    return this.unexplainedRounds >= ROUNDS_FOR_ALL_STEPS;
  }

  /** `follow` has work that a verdict waits for, and should not wait its turn behind the walk. */
  get urgent(): boolean {
    return this.parts !== undefined && (this.parts.tracker.hasUrgentCounts() || this.parts.findings.updating);
  }

  /** There are new roots, or the last walk left out steps that may be permitted now, so another should be started. */
  get wantsWalk(): boolean {
    const { lastWalk } = this;
    if (this.search || this.concluded || !lastWalk) return false;
    return this.results.hasLeads || (lastWalk.limits !== this.limits() && lastWalk.refused.length > 0);
  }

  /** An estimate of the heap that the search takes just now. */
  get footprintBytes(): number {
    return footprintBytesOf({
      visits: this.earlierVisits + (this.search?.visited ?? 0),
      modules: this.scripts.modules.length,
      candidates: this.parts?.tracker.size ?? 0,
      walkBytes: this.search?.footprintBytes ?? 0,
    });
  }

  /** Whether the job of `walk` may take a step now. What is seen to grow is weighed and named first. */
  mayWalk(): boolean {
    if (this.parts?.findings.updating) return false;
    const share = this.pastApplication && !this.leads ? ALLOWANCE_SHARE_FOR_LIBRARIES : 1;
    return (this.search?.footprintBytes ?? 0) < share * this.host.conditions().allowanceBytes;
  }

  /** One walk. Run one at a time. */
  walk(): Job {
    return this.withinBudget(this.runWalk());
  }

  /** One round of counting, weighing and naming. Start one each interval. */
  follow(): Job {
    return this.withinBudget(this.runRound());
  }

  /** The holders that grow and have a name, heaviest first. */
  named(): DescribedHolder[] {
    return this.parts?.findings.named() ?? [];
  }

  findings(watched: readonly GrowingState[]): HolderFinding[] {
    return this.parts?.findings.findings(watched) ?? [];
  }

  /** What holds the most memory, heaviest first, as of the last round in which it was wanted. No two hold the same. */
  largest(): LargestHolder[] {
    return this.parts?.largest.list ?? [];
  }

  /** What was left out because it might have harmed the process: a few sentences, with no data of the application. */
  skipped(): string[] {
    const lastResorts = this.host.conditions().unexplained
      ? [this.boundFunctions.skipped, this.longUnexplained ? LOCALS_SKIPPED : undefined]
      : [];
    return [...(this.parts?.skipped.sentences ?? []), ...lastResorts.filter((step) => step !== undefined)];
  }

  /** Takes what a reading of the allocation sites has told: files by script id, and the files that allocate. */
  learnSites(scripts: Iterable<[string, string]>, files: readonly string[]): void {
    this.stackScripts = new Map(scripts);
    for (const [scriptId, file] of this.stackScripts) this.scripts.learn(scriptId, file);
    this.scripts.allocating = files;
    this.addLeads();
  }

  /** Lets go of the application's objects. Call it at the end of every slice. */
  release(): void {
    this.inSlice = false;
    this.inspector?.release();
  }

  /** Ends the search, once the job of `walk` is cancelled. From now on `follow` counts only the named holders. */
  conclude(): void {
    this.concluded = true;
    this.stop();
    this.parts?.tracker.keepOnly(new Set(this.named().map(({ candidate }) => candidate.key)));
  }

  stop(): void {
    this.endWalk();
    this.results.stop();
  }

  private pauseLimitMs(): number {
    const { confirmed, maxPauseMs } = this.host.conditions();
    return confirmed ? maxPauseMs : Math.min(CALM_PAUSE_MS, maxPauseMs);
  }

  private limits(): string {
    return `${this.pauseLimitMs()} ${this.boundFunctions.isReady}`;
  }

  /** All steps of one slice share one pause of the step budget. */
  private *withinBudget(job: Job): Job {
    const isSafe = (name: string) => this.boundFunctions.isSafe(name);
    for (;;) {
      if (!this.inSlice) stepBudget.begin(this.pauseLimitMs());
      this.inSlice = true;
      if (this.inspector)
        this.inspector.isSafeBoundFunction = this.boundFunctions.isReady ? isSafe : undefined;
      if (job.next().done) return;
      yield;
    }
  }

  private *runWalk(): Job {
    // The first reading of any object sets up the means to read, which is a step's worth of work.
    keysOf({});
    yield;
    const { readers, tracker } = (this.parts ??= this.createParts());
    this.concluded = false;
    yield;
    this.search = new HolderSearch(readers, tracker, {
      own: [this, this.host, ...this.host.own()],
      marker: this.host.marker,
      roots: this.host.roots ?? [],
      intervals: () => this.rounds,
      limits: () => this.limits(),
      checkBoundFunctions: () =>
        this.boundFunctions.search([...process.argv.slice(1, 2), ...this.scripts.loadedFiles()]),
      takeLeads: () => {
        const { leads } = this;
        this.leads = undefined;
        return leads;
      },
      takeResult: () => this.results.take(),
      begun: (modules, landmarks) => {
        this.scripts.modules = modules;
        this.aliases = landmarks.aliases;
        if (this.results.hasLeads) this.results.listen();
        this.addLeads();
      },
      fail: (error) => this.host.fail(error),
    });
    try {
      yield* this.search.run();
    } finally {
      this.endWalk();
    }
  }

  private *runRound(): Job {
    const { confirmed, unexplained, intervalMs } = this.host.conditions();
    this.rounds++;
    if (!confirmed || !unexplained) this.results.stop();
    else if (ROUNDS_FOR_PROMISE_RESULTS.includes(++this.unexplainedRounds) && this.inspector)
      this.results.listen();
    if (!this.parts) return;
    const { tracker, findings } = this.parts;
    const untilMs = performance.now() + BACKGROUND_SHARE * intervalMs;
    yield* tracker.round();
    yield* findings.update(tracker.growing());
    if (this.concluded) return;
    const background = this.background ?? this.runBackground(this.parts);
    this.background = undefined;
    for (let steps = 1; !background.next().done; steps++) {
      if (steps >= MIN_BACKGROUND_STEPS && performance.now() > untilMs)
        return void (this.background = background);
      yield;
    }
  }

  /** It goes on in the next round if it is not done, so that it cannot hold up the counts. */
  private *runBackground({ tracker, largest, skipped }: Parts): Job {
    if (this.host.conditions().wantsLargest) yield* largest.update(tracker.all());
    const uncounted = tracker.all().flatMap(({ refusal, path }) => (refusal ? [{ refusal, path }] : []));
    yield* skipped.update([...uncounted, ...(this.search?.refused() ?? this.lastWalk?.refused ?? [])]);
  }

  private endWalk(): void {
    if (this.search) this.lastWalk = { refused: this.search.refused(), limits: this.limits() };
    this.earlierVisits += this.search?.visited ?? 0;
    this.search?.stop();
    this.search = undefined;
  }

  private addLeads(): void {
    this.leads = { files: this.scripts.allocating, scripts: this.stackScripts };
  }

  private createParts(): Parts {
    const { host, inspector } = this;
    const readers = { inspector, internals: new NodeInternals(inspector), shared: new WeakSet() };
    const namer = new Namer(inspector, this.scripts, host.locator);
    const describer = new HolderDescriber(readers, namer, {
      aliases: () => this.aliases,
      socketOpener: () => host.socketOpener(),
    });
    return {
      readers,
      tracker: new CandidateTracker({
        now: () => host.now?.() ?? performance.now(),
        intervalMs: () => host.conditions().intervalMs,
        count: (target, rereadVariable) => count(target, readers, rereadVariable),
      }),
      findings: new HolderFindings(describer, host.namesLightHolders),
      largest: new LargestHolders(describer, usedBytes),
      skipped: new SkippedSteps(namer),
    };
  }
}

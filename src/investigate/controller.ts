// Decides when to search for the culprit. At each check it:
// 1. Opens a search if a floor rises, an alert fires or somebody has asked for one, and closes one that is not needed.
// 2. Ranks what the search has found. The suspects are shown only under an alert (control/answer.ts).
// 3. Has the search walk again or conclude (control/progress.ts).
// 4. Gives the search its next turn (investigator.ts, which a healthy process never loads).
import type { SearchNews } from '../detect/memory-detector';
import { isSamplerLeased, yieldToLeases } from '../measure/inspector/sampler-lease';
import type { GcBudget } from '../measure/gc/budget';
import type { Severity } from '../model/alerts';
import type { Feature, FeatureServices } from '../model/feature';
import { describeError } from '../model/format';
import type { AllocationProfile } from '../model/profiles';
import type { GrowingState, ProfileRecord } from '../model/records';
import type { Report } from '../model/report';
import type { Findings, HolderFinding, InvestigationStatus, LargestHolder, Suspect } from '../model/suspects';
import { floorOf, rateOf, type FloorTrend } from '../model/trends';
import type { Config } from '../options/schema';
import { walkAllowanceBytes } from './control/allowance';
import { isExplained, StandingAnswer } from './control/answer';
import { SearchProgress } from './control/progress';
import type { Investigator, InvestigatorHost } from './investigator';
import { rankSuspects } from './rank/rank';
import { discoveredRecords } from './rank/records';

/** What it needs from the engine. */
export interface InvestigationHost extends Pick<FeatureServices, 'running' | 'fail' | 'spend'> {
  readonly config: Config;
  readonly gcBudget: GcBudget;
  getReport(): Report;
}

/** Where the walk goes, and where it does not. */
export interface SearchScope {
  /** It stays out of this, whose histories fill as a leak does. */
  owner: object;
  /** It starts from these too. */
  roots: readonly object[];
}

/** The state of the process at one check. */
export interface InvestigationInput {
  timestamp: number;
  /** The time until the next check. */
  checkIntervalMs: number;
  floors: FloorTrend[];
  heapUsedBytes: number;
  /** The severity of the worst leak or pressure alert. */
  severity?: Severity | undefined;
  /** A pressure alert is firing. */
  underPressure: boolean;
  /** Memory climbs so fast that the answer must be ready when the alert fires. */
  urgent: boolean;
  watched: GrowingState[];
}

/** A search that somebody has asked for. */
export interface Demand {
  /** What has grown so far, best first. */
  suspects(): Suspect[];
  /** Whether it has covered the application's own state. */
  thorough(): boolean;
  end(): void;
}

/** An on-demand search counts its candidates about this many times, but no more and no less often than this. */
const DEMAND_CHECKS = { count: 24, minMs: 50, maxMs: 1000 };

/** The largest holders stay in the report for this long after they were last weighed. */
const LARGEST_SHOWN_MS = 900_000;

const NO_FINDINGS: Findings = { holders: [], sites: [] };

interface OpenSearch {
  /** Absent until its code has loaded. */
  investigator?: Investigator;
  progress: SearchProgress;
  startFloorBytes: number;
}

type InvestigatorFactory = (host: InvestigatorHost) => Promise<Investigator>;

const loadInvestigator: InvestigatorFactory = async (host) =>
  new (await import('./investigator')).Investigator(host);

function severityOf({ severity, floors }: InvestigationInput): Severity | undefined {
  return severity ?? (floors.some(({ state }) => state === 'leaking') ? 'warning' : undefined);
}

function isSuspicious(input: InvestigationInput): boolean {
  // Native memory wavers too much for its mere rising to be worth a walk.
  const rises = input.floors.some(({ state, resource }) => state === 'rising' && resource !== 'native');
  return rises || input.urgent || severityOf(input) !== undefined;
}

/** Opens a search while a floor rises or on demand, and ends it when it has an answer or the growth ends. */
export class InvestigationController implements Feature {
  /** The surviving allocations, as the latest search read them. */
  allocations: AllocationProfile | undefined;
  private search: OpenSearch | undefined;
  private readonly answer = new StandingAnswer();
  private discovered: ProfileRecord[] = [];
  private findings = NO_FINDINGS;
  private largest: { holders: LargestHolder[]; timestamp: number } | undefined;
  private input: InvestigationInput | undefined;
  private demanded: { checkIntervalMs: number } | undefined;
  private loadFailure: string | undefined;

  constructor(
    private readonly host: InvestigationHost,
    private readonly scope: SearchScope,
    private readonly createInvestigator = loadInvestigator,
  ) {}

  start(): void {
    this.loadFailure = undefined;
  }

  stop(): void {
    this.allocations = this.largest = this.demanded = this.input = undefined;
    this.close();
  }

  /** How often an on-demand search needs a check, while there is one. */
  get checkIntervalMs(): number | undefined {
    return this.demanded?.checkIntervalMs;
  }

  /** Best first. Empty unless an alert fires or a floor leaks. */
  suspects(): Suspect[] {
    return this.answer.suspects;
  }

  /** What the detector needs for its alerts. */
  news(): SearchNews {
    const awaitsKnownLeaks = this.host.config.investigation.ignore.length > 0 && this.search !== undefined;
    return { suspects: this.suspects(), largestHolders: this.largestHolders(), awaitsKnownLeaks };
  }

  /** The holders that grew at the last check, accused or not. */
  growingHolders(): HolderFinding[] {
    return this.findings.holders;
  }

  /** Largest first. Empty unless they have been measured lately. */
  largestHolders(): LargestHolder[] {
    return this.largest?.holders ?? [];
  }

  /** The suspects' holders, as `context` records. */
  records(): ProfileRecord[] {
    return this.discovered;
  }

  status(): InvestigationStatus {
    const { running, config, gcBudget } = this.host;
    if (!running) return { state: 'off', reason: 'The guardian is switched off.' };
    if (!config.investigation.enabled)
      return { state: 'off', reason: 'The option investigation.enabled is false.' };
    if (this.loadFailure) return { state: 'unavailable', reason: this.loadFailure };
    const { search } = this;
    const steps = [
      ...(search?.investigator?.skipped() ?? []),
      ...(gcBudget.skipped ? [gcBudget.skipped] : []),
    ];
    const skipped = steps.length > 0 && { skipped: steps };
    if (!search) return { state: 'idle', ...skipped };
    const { denied, limitation } = search.investigator ?? {};
    if (denied) {
      const reason = `The inspector is unavailable (${denied}), so only exports, globals and handles are searched.`;
      return { state: 'unavailable', reason, ...skipped };
    }
    return {
      state: search.progress.answered ? 'answered' : 'running',
      ...(limitation && { reason: limitation }),
      ...skipped,
    };
  }

  /** Searches from the next check on, whatever the floors do, until the demand is ended. */
  demand(durationMs: number): Demand {
    const { count, minMs, maxMs } = DEMAND_CHECKS;
    const demanded = (this.demanded = {
      checkIntervalMs: Math.min(maxMs, Math.max(minMs, durationMs / count)),
    });
    const { search } = this;
    if (search) {
      search.progress.reopen();
      search.investigator?.walkAgain();
    }
    return {
      suspects: () => this.grown(),
      thorough: () => this.search?.investigator?.walkedApplication ?? false,
      end: () => {
        if (this.demanded !== demanded) return;
        this.demanded = undefined;
        if (!this.input || !isSuspicious(this.input)) this.close();
      },
    };
  }

  /** Called at each check. */
  update(input: InvestigationInput): void {
    this.input = input;
    this.openOrClose(input);
    const { search } = this;
    const severity = severityOf(input);
    this.findings = search?.investigator?.findings(input.watched) ?? NO_FINDINGS;
    const ranked = severity || input.urgent ? this.rank(input.floors, input) : [];
    // A cache that is filling rises too, so nobody is accused before an alert fires.
    if (severity) this.answer.offer(ranked, input.floors);
    else this.answer.clear();
    const { historySize } = this.host.config.profiling;
    this.discovered = discoveredRecords(this.suspects(), this.discovered, input.timestamp, historySize);
    if (this.largest && input.timestamp - this.largest.timestamp > LARGEST_SHOWN_MS) this.largest = undefined;
    if (!search?.investigator) return;
    if ((severity || input.urgent) && !this.demanded) this.steer(search, search.investigator, ranked, input);
    this.keepResults(search.investigator, input);
    this.advance(search, search.investigator, input);
  }

  private openOrClose(input: InvestigationInput): void {
    const wanted = isSuspicious(input) || this.demanded !== undefined;
    const possible = this.host.config.investigation.enabled && !this.loadFailure;
    if (wanted && possible) this.search ??= this.open(input);
    if (this.search?.progress.isNeeded(wanted) === false) this.close();
  }

  private rank(floors: readonly FloorTrend[], input: InvestigationInput): Suspect[] {
    return rankSuspects(this.findings, {
      floors,
      severity: severityOf(input) ?? 'warning',
      watched: input.watched,
      previous: this.suspects(),
      ignore: this.host.config.investigation.ignore,
    });
  }

  /** The floors' trends cover another stretch of time than a demand does, so the holders are compared with each other. */
  private grown(): Suspect[] {
    const { input } = this;
    if (!input) return [];
    const leaks = input.floors.some(({ state }) => state === 'leaking');
    return leaks && this.suspects().length > 0 ? this.suspects() : this.rank([], input);
  }

  private steer(
    { progress }: OpenSearch,
    investigator: Investigator,
    ranked: Suspect[],
    { floors }: InvestigationInput,
  ): void {
    const hasSuspects = this.suspects().length > 0;
    const move = progress.decide(investigator, {
      explained: isExplained(ranked, floors),
      hasSuspects,
      floors,
    });
    if (move === 'walk-again') investigator.walkAgain();
    if (move === 'conclude') investigator.conclude();
  }

  /** These outlast the search. */
  private keepResults(investigator: Investigator, { timestamp, underPressure }: InvestigationInput): void {
    this.allocations = investigator.allocations ?? this.allocations;
    const holders = this.demanded || underPressure ? investigator.largestHolders() : [];
    if (holders.length > 0) this.largest = { holders, timestamp };
  }

  private advance(search: OpenSearch, investigator: Investigator, input: InvestigationInput): void {
    const { floors, heapUsedBytes } = input;
    const answerWanted = severityOf(input) !== undefined || input.urgent || this.demanded !== undefined;
    const heapFloorBytes = floorOf(floors, 'heap');
    investigator.advance({
      confirmed: severityOf(input) !== undefined || this.demanded !== undefined,
      answerWanted,
      unexplained:
        answerWanted && (this.demanded ? this.findings.holders.length === 0 : search.progress.unexplained),
      allowanceBytes: walkAllowanceBytes(answerWanted, heapFloorBytes, search.startFloorBytes),
      heapBytesPerSecond: rateOf(floors, 'heap'),
      heapFloorBytes,
      heapUsedBytes,
      wantsLargest: input.underPressure || this.demanded !== undefined,
      growing: floors
        .filter(({ state }) => this.demanded ?? state !== 'steady')
        .map(({ resource }) => resource),
    });
  }

  private open({ floors, checkIntervalMs }: InvestigationInput): OpenSearch {
    const { host } = this;
    const search: OpenSearch = {
      progress: new SearchProgress(floors),
      startFloorBytes: floorOf(floors, 'heap'),
    };
    this.createInvestigator({
      config: host.config,
      gcBudget: host.gcBudget,
      checkIntervalMs: () => this.input?.checkIntervalMs ?? checkIntervalMs,
      own: [host, this, this.scope.owner],
      roots: this.scope.roots,
      isSamplerLeased,
      yieldToLeases,
      allocationBytesPerSecond: () => host.getReport().memory.allocationBytesPerSecond,
      fail: (error) => host.fail('investigation', error),
      spend: (durationMs, pauseMs) => host.spend('investigate', durationMs, pauseMs),
    })
      .then((investigator) => {
        if (this.search !== search) return investigator.stop();
        search.investigator = investigator;
        // The walk must not wait for the next check, which may be a whole interval away.
        if (this.input) this.advance(search, investigator, this.input);
      })
      .catch((error: unknown) => {
        this.loadFailure = `The investigation could not start: ${describeError(error)}`;
        host.fail('investigation', error);
      });
    return search;
  }

  private close(): void {
    const investigator = this.search?.investigator;
    this.search = undefined;
    this.findings = NO_FINDINGS;
    this.discovered = [];
    this.answer.clear();
    investigator?.stop();
  }
}

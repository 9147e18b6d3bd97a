import { sum } from '../model/statistics';
import { MAJOR_SHARE, rankSuspects } from './rank/rank';
import { discoveredRecords } from './rank/records';
import { describeError } from '../model/format';
import type { GrowingState, ProfileRecord } from '../model/records';
import { isWeak, type InvestigationStatus, type Suspect } from '../model/suspects';
import { isMemory, type FloorTrend, type Resource } from '../model/trends';
import type { Investigator } from './investigator';
import { isSamplerLeased, yieldToLeases } from '../measure/inspector/sampler-lease';
import type { Config } from '../options/schema';
import type { GcBudget } from '../measure/gc/budget';
import type { Report } from '../model/report';
import type { Feature, FeatureServices } from '../model/feature';

/** What it needs from the engine. */
export interface InvestigationHost extends Pick<FeatureServices, 'running' | 'fail' | 'spend'> {
  readonly config: Config;
  readonly gcBudget: GcBudget;
  getReport(): Report;
}

export interface InvestigationInput {
  timestamp: number;
  clockMs: number;
  floors: FloorTrend[];
  heapUsedBytes: number;
  /** The severity of the worst leak or pressure alert. */
  severity?: Suspect['severity'];
  watched: GrowingState[];
}

export interface Investigation extends Feature {
  /** Called once an interval. */
  update(input: InvestigationInput): void;
  status(): InvestigationStatus;
  /** Best first. */
  suspects(): Suspect[];
  /** The growing holders that it found, as `context` records. */
  records(): ProfileRecord[];
}

/** Suspects that explain this much of the growth are an answer. Sizes are estimates, so it is not more. */
const EXPLAINED_SHARE = 0.5;

/** An answer must hold for this many intervals, in which a second leak can turn up. After the longer wait it stands anyway. */
const SETTLE_INTERVALS = { thorough: 6, anyway: 40 };

/** Without an answer it walks again after this many intervals, and after twice as many each time. */
const FIRST_RETRY_INTERVALS = 8;

/** A suspicion that comes and goes must not restart the walk each time. */
const LINGER_INTERVALS = 8;

/**
 * The walk may take this much memory, and this share of the growth since it began. The detector allows for the
 * first, and the second is too little to look like growth, so looking for a leak can neither confirm nor sustain one.
 */
const ALLOWANCE = { suspectedBytes: 700_000, confirmedBytes: 3_000_000, share: 0.1 };

/** Another walk needs memory to have grown by more than the last one can have taken, or handles by this many. */
const RETRY_RISE = { bytes: 4_000_000, handles: 10 };

interface OpenInvestigation {
  investigator?: Investigator;
  answered: boolean;
  startFloorBytes: number;
  /** The floors when the search last had an answer or a walk. */
  baseline: FloorTrend[];
  /** Intervals in a row: with nothing growing, with an answer, and with neither an answer nor a walk. */
  calm: number;
  explained: number;
  stuck: number;
  retries: number;
}

const trendOf = (floors: FloorTrend[], wanted: Resource) =>
  floors.find(({ resource }) => resource === wanted);
const growthOf = (floors: FloorTrend[], resource: Resource) => trendOf(floors, resource)?.ratePerSecond ?? 0;
const floorOf = (floors: FloorTrend[], resource: Resource) => trendOf(floors, resource)?.floor ?? 0;

function hasRisen(before: FloorTrend[], floors: FloorTrend[]): boolean {
  return floors.some(
    ({ resource, floor, state }) =>
      (resource === 'heap' || state === 'leaking') &&
      floor - floorOf(before, resource) > RETRY_RISE[isMemory(resource) ? 'bytes' : 'handles'],
  );
}

function isConvincing([top]: Suspect[]): boolean {
  return Number(top?.evidence.shareOfGrowth) >= MAJOR_SHARE;
}

/** A holder stops growing as soon as traffic pauses, and its sites, which are read seldom, are then left on their own. */
function losesName([before]: Suspect[], [after]: Suspect[]): boolean {
  return (
    Boolean(before?.holder && before.site && !after?.holder) &&
    Number(before?.evidence.shareOfGrowth) >= EXPLAINED_SHARE
  );
}

/** Each leaking floor has a suspect with a name, and together they account for the growth. */
function isExplained(suspects: Suspect[], floors: FloorTrend[]): boolean {
  const named = suspects.filter(({ holder }) => holder && holder.type !== 'watched' && !isWeak(holder));
  const leaking = floors.filter(({ state, resource }) => state === 'leaking' && resource !== 'native');
  return (
    sum(named.map(({ evidence }) => Number(evidence.shareOfGrowth))) >= EXPLAINED_SHARE &&
    leaking.every(({ resource }) => named.some(({ resources }) => resources.includes(resource)))
  );
}

/** Opens an investigation while a floor rises, and ends it when it has an answer or the growth ends. */
class InvestigationController implements Investigation {
  private current: OpenInvestigation | undefined;
  private ranked: Suspect[] = [];
  /** The floors when they were ranked. */
  private rankedAt: FloorTrend[] = [];
  private discovered: ProfileRecord[] = [];
  private loadFailure: string | undefined;

  constructor(
    private readonly context: InvestigationHost,
    private readonly owner: object,
  ) {}

  start(): void {
    this.loadFailure = undefined;
  }

  stop(): void {
    const investigator = this.current?.investigator;
    this.current = undefined;
    this.ranked = [];
    this.discovered = [];
    investigator?.stop();
  }

  suspects(): Suspect[] {
    return this.ranked;
  }

  records(): ProfileRecord[] {
    return this.discovered;
  }

  status(): InvestigationStatus {
    const { running, config } = this.context;
    if (!running) return { state: 'off', reason: 'The guardian is switched off.' };
    if (!config.investigation.enabled)
      return { state: 'off', reason: 'The option investigation.enabled is false.' };
    if (this.loadFailure) return { state: 'unavailable', reason: this.loadFailure };
    const { current } = this;
    if (!current) return { state: 'idle' };
    const { denied, limitation } = current.investigator ?? {};
    if (denied) {
      const reason = `The inspector is unavailable (${denied}), so only exports, globals and handles are searched.`;
      return { state: 'unavailable', reason };
    }
    const skipped = current.investigator?.skipped() ?? [];
    return {
      state: current.answered ? 'answered' : 'running',
      ...(limitation && { reason: limitation }),
      ...(skipped.length > 0 && { skipped }),
    };
  }

  update(input: InvestigationInput): void {
    const { floors, watched, timestamp } = input;
    const { config } = this.context;
    const severity =
      input.severity ?? (floors.some(({ state }) => state === 'leaking') ? 'warning' : undefined);
    // Native memory wavers too much for its mere rising to be worth a walk.
    const suspicious =
      severity ?? floors.some(({ state, resource }) => state === 'rising' && resource !== 'native');
    if (suspicious && config.investigation.enabled && !this.loadFailure) this.current ??= this.open(input);
    const { current } = this;
    if (current) current.calm = suspicious ? 0 : current.calm + 1;
    if (current && current.calm > LINGER_INTERVALS) return this.stop();

    // A cache that is filling rises too, so nobody is accused before an alert fires.
    const findings = severity && current?.investigator?.findings(watched);
    const ranked = severity
      ? rankSuspects(findings ?? { holders: [], sites: [] }, { floors, severity, watched })
      : [];
    // An alert outlasts the growth, and traffic pauses, so a good answer stands until there is another.
    const stands =
      isConvincing(this.ranked) &&
      (!isConvincing(ranked) || (losesName(this.ranked, ranked) && !hasRisen(this.rankedAt, floors)));
    if (!severity || !stands) [this.ranked, this.rankedAt] = [ranked, floors];
    this.discovered = discoveredRecords(
      this.ranked,
      this.discovered,
      timestamp,
      config.profiling.historySize,
    );
    if (!current?.investigator) return;
    if (severity) this.steer(current, current.investigator, isExplained(ranked, floors), floors);
    const grownBytes = Math.max(0, floorOf(floors, 'heap') - current.startFloorBytes);
    current.investigator.advance({
      confirmed: severity !== undefined,
      unexplained: severity !== undefined && current.explained === 0,
      allowanceBytes:
        ALLOWANCE[severity ? 'confirmedBytes' : 'suspectedBytes'] + ALLOWANCE.share * grownBytes,
      heapBytesPerSecond: growthOf(floors, 'heap'),
      heapFloorBytes: floorOf(floors, 'heap'),
      heapUsedBytes: input.heapUsedBytes,
      answerWanted: severity !== undefined,
      socketsGrow: growthOf(floors, 'sockets') > 0,
    });
  }

  private steer(
    current: OpenInvestigation,
    investigator: Investigator,
    explained: boolean,
    floors: FloorTrend[],
  ): void {
    current.explained = explained ? current.explained + 1 : 0;
    current.stuck = explained || investigator.walking ? 0 : current.stuck + 1;
    if (current.stuck === 0) current.baseline = floors;
    if (current.stuck > FIRST_RETRY_INTERVALS * 2 ** current.retries && hasRisen(current.baseline, floors)) {
      current.retries++;
      current.answered = false;
      investigator.walkAgain();
    } else if (current.explained >= SETTLE_INTERVALS[investigator.thorough ? 'thorough' : 'anyway']) {
      if (!current.answered) investigator.conclude();
      current.answered = true;
    } else if (current.stuck > 0 && this.ranked.length > 0 && investigator.idle) current.answered = true;
  }

  private open({ floors }: InvestigationInput): OpenInvestigation {
    const { context } = this;
    const opened: OpenInvestigation = {
      answered: false,
      startFloorBytes: floorOf(floors, 'heap'),
      baseline: floors,
      calm: 0,
      explained: 0,
      stuck: 0,
      retries: 0,
    };
    import('./investigator')
      .then(({ Investigator }) => {
        if (this.current !== opened) return;
        opened.investigator = new Investigator({
          config: context.config,
          gcBudget: context.gcBudget,
          own: [context, this, this.owner],
          checkIntervalMs: () => context.config.intervalMs,
          isSamplerLeased,
          yieldToLeases,
          allocationBytesPerSecond: () => context.getReport().memory.allocationBytesPerSecond,
          fail: (error) => context.fail('investigation', error),
          spend: (durationMs) => context.spend('investigate', durationMs),
        });
      })
      .catch((error: unknown) => {
        this.loadFailure = `The investigation could not start: ${describeError(error)}`;
        context.fail('investigation', error);
      });
    return opened;
  }
}

/** The walk stays out of `owner`, whose histories fill as a leak does. */
export function createInvestigation(context: InvestigationHost, owner: object): Investigation {
  return new InvestigationController(context, owner);
}

// Follows the size of each possible holder that the walk offers. Each round:
// 1. takes the candidates that are due, those that grow first;
// 2. follows each one's reference path again, and counts what is at its end (count-methods.ts);
// 3. judges whether its counts rise steadily (steady-rate.ts);
// 4. makes it wait longer for its next count if it stood still, or was expensive to count.
import type { Refusal } from '../../measure/size/step-budget';
import type { CountReading } from '../../model/suspects';
import type { Job } from '../schedule/job';
import { CandidateIds } from './candidate-ids';
import type { Count, CountTarget } from './count-methods';
import { remainderOf } from './reference-path';
import { MIN_READINGS, steadyRate, steppedRate, withReading } from './steady-rate';

/** About 2 kB each, with its counts and its path. When there are more, small ones that have stood still make room. */
const MAX_CANDIDATES = 1000;

/** A holder that stands still is counted after twice as long each time, up to this many intervals. */
const MAX_WAIT_INTERVALS = { steady: 32, stepped: 2 };

/** An expensive count is repeated only after this many times its cost: sooner while a verdict is pending. */
const COOLDOWN_FACTOR = { judged: 100, undecided: 20 };

/** Listing a key or following a link takes no longer than this. */
const MAX_MS_PER_ENTRY = 0.0003;

export interface Candidate extends CountTarget {
  key: number;
  readings: CountReading[];
  /** Entries per second, or zero while it is not growing steadily. */
  rate: number;
  /** When it was last counted, or a count was last refused. */
  triedAtMs: number;
  waitIntervals: number;
  /** The least time until the next count, however short the intervals are. */
  cooldownMs: number;
  /** Its variable has been seen to get a new object. */
  replaced?: boolean;
  /** The sampling weight of its path's root when the readings were taken. */
  rootWeight: number;
  /** Why the last count was skipped. */
  refusal?: Refusal | undefined;
}

interface TrackerHost {
  now(): number;
  /** The time between two rounds. It may change at any moment. */
  intervalMs(): number;
  /** `rereadVariable` asks for the variable at the path's start to be read again, which takes the inspector. */
  count(target: CountTarget, rereadVariable: boolean): Job<Count>;
}

const grewLastTime = ({ readings, waitIntervals }: Candidate) => readings.length > 1 && waitIntervals === 1;
const lastCount = ({ readings }: Candidate) => readings.at(-1)?.count ?? 0;

function byUrgency(a: Candidate, b: Candidate): number {
  return (
    b.rate - a.rate ||
    Number(grewLastTime(b)) - Number(grewLastTime(a)) ||
    a.readings.length - b.readings.length
  );
}

/** An object that stands still may have been replaced in its variable by one that grows. */
function mayHaveBeenReplaced({ readings, waitIntervals, path, replaced, method }: Candidate): boolean {
  if (readings.length === 0) return false;
  const stoodStill = waitIntervals > 1 && (path.anchor.application || readings.length % 3 === 0);
  return stoodStill || replaced === true || method.kind === 'closures';
}

/** Counts the possible holders again and again, the growing ones most often. */
export class CandidateTracker {
  private candidates = new Map<string, Candidate>();
  private readonly ids = new CandidateIds();
  private lastKey = 0;

  constructor(private readonly host: TrackerHost) {}

  add(target: CountTarget): void {
    const id = this.ids.of(target);
    const known = this.candidates.get(id);
    if (known) {
      // A later walk knows a function that is still alive. The readings so far were scaled by the earlier weight.
      known.path = target.path;
      known.path.anchor.weight = known.rootWeight;
      return;
    }
    if (this.candidates.size >= MAX_CANDIDATES && !this.makeRoom()) return;
    this.candidates.set(id, {
      ...target,
      key: ++this.lastKey,
      readings: [],
      rate: 0,
      triedAtMs: -Infinity,
      waitIntervals: 1,
      cooldownMs: 0,
      rootWeight: target.path.anchor.weight,
    });
  }

  get size(): number {
    return this.candidates.size;
  }

  all(): Candidate[] {
    return [...this.candidates.values()];
  }

  growing(): Candidate[] {
    return this.all().filter(({ rate }) => rate > 0);
  }

  /** Whether some holder is new or has grown, but has been counted too few times to judge. */
  undecided(): boolean {
    return this.all().some(
      ({ readings, waitIntervals }) => readings.length < MIN_READINGS && waitIntervals === 1,
    );
  }

  /** Whether a holder is due that grew at its last count, and has not yet been found to grow steadily. */
  hasUrgentCounts(): boolean {
    return this.all().some((one) => grewLastTime(one) && one.rate === 0 && this.isDue(one));
  }

  keepOnly(keys: ReadonlySet<number>): void {
    this.candidates = new Map([...this.candidates].filter(([, { key }]) => keys.has(key)));
  }

  /** Counts those that are due: all that grow, and for one interval the others, the least known first. */
  *round(): Job {
    const startMs = this.host.now();
    const due = [...this.candidates].filter(([, candidate]) => this.isDue(candidate));
    for (const [id, candidate] of due.sort(([, a], [, b]) => byUrgency(a, b))) {
      if (!grewLastTime(candidate) && this.host.now() - startMs > this.host.intervalMs()) return;
      if ((yield* this.read(candidate)) === 'gone') this.candidates.delete(id);
      yield;
    }
  }

  private isDue({ triedAtMs, waitIntervals, cooldownMs }: Candidate): boolean {
    // Half an interval early, because rounds start when intervals do.
    const waitMs = Math.max((waitIntervals - 0.5) * this.host.intervalMs(), cooldownMs);
    return triedAtMs + waitMs <= this.host.now();
  }

  private *read(candidate: Candidate): Job<'kept' | 'gone'> {
    const { anchor } = candidate.path;
    const refBefore = anchor.ref;
    const { result, costMs } = yield* this.timed(this.host.count(candidate, mayHaveBeenReplaced(candidate)));
    if (result.status === 'gone') return this.restartPath(candidate);
    candidate.triedAtMs = this.host.now();
    candidate.refusal = result.status === 'skipped' ? result.refusal : undefined;
    if (result.status === 'skipped') {
      // There may be room for it later, so it keeps its readings and its rate.
      candidate.waitIntervals = 2;
      candidate.cooldownMs = costMs * COOLDOWN_FACTOR.undecided;
      return 'kept';
    }
    if (anchor.ref !== refBefore) candidate.replaced = true;
    this.record(candidate, result);
    this.coolDown(candidate, costMs);
    return 'kept';
  }

  /** Runs a job, and adds up the time of its steps. */
  private *timed<Result>(job: Job<Result>): Job<{ result: Result; costMs: number }> {
    for (let costMs = 0; ; yield) {
      const startMs = this.host.now();
      const step = job.next();
      costMs += this.host.now() - startMs;
      if (step.done) return { result: step.value, costMs };
    }
  }

  /** A path may start at something short-lived, such as a request, and lead to something that lives on. */
  private restartPath(candidate: Candidate): 'kept' | 'gone' {
    const remainder = candidate.path.anchor.ref?.deref() ? undefined : remainderOf(candidate.path);
    if (remainder) candidate.path = remainder;
    return remainder ? 'kept' : 'gone';
  }

  private record(candidate: Candidate, result: Count & { status: 'counted' }): void {
    const count = Math.round(result.count);
    const { weight } = candidate.path.anchor;
    // Counts that were scaled differently cannot be compared.
    if (weight !== candidate.rootWeight) [candidate.readings, candidate.rootWeight] = [[], weight];
    const isNewHigh = candidate.readings.every((earlier) => count > earlier.count);
    const reading = { atMs: candidate.triedAtMs, count, collections: Math.round(result.collections) };
    candidate.readings = withReading(candidate.readings, reading);
    const growsInSteps = candidate.method.kind === 'wasm';
    // A sum over many collections is sampled, and a chain's count starts again when a link cannot be read.
    const exact = reading.collections === 1 && candidate.method.kind !== 'closures';
    candidate.rate = growsInSteps ? steppedRate(candidate.readings) : steadyRate(candidate.readings, exact);
    const maxWait = MAX_WAIT_INTERVALS[growsInSteps ? 'stepped' : 'steady'];
    candidate.waitIntervals =
      isNewHigh || candidate.rate > 0 ? 1 : Math.min(maxWait, candidate.waitIntervals * 2);
  }

  private coolDown(candidate: Candidate, costMs: number): void {
    // On a busy machine a cheap count can take long, which must not delay the next one.
    const expectedMs = candidate.method.kind === 'length' ? 0 : lastCount(candidate) * MAX_MS_PER_ENTRY;
    const pending = candidate.readings.length < MIN_READINGS && candidate.waitIntervals === 1;
    candidate.cooldownMs = Math.min(costMs, expectedMs) * COOLDOWN_FACTOR[pending ? 'undecided' : 'judged'];
  }

  /** Drops the smallest candidate that has stood still. A large one may be among the largest holders. */
  private makeRoom(): boolean {
    let smallest: [string, Candidate] | undefined;
    for (const entry of this.candidates) {
      if (entry[1].waitIntervals > 2 && (!smallest || lastCount(entry[1]) < lastCount(smallest[1])))
        smallest = entry;
    }
    return smallest !== undefined && this.candidates.delete(smallest[0]);
  }
}

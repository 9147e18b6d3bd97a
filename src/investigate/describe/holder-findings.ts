// Turns the candidates that grow into findings. Each round:
// 1. weighs those that are new (holder-describer.ts, weigh.ts);
// 2. names the heaviest (naming.ts);
// 3. weighs one again that has doubled;
// 4. says which of them hold the same objects.
// largest-holders.ts does the like for what holds the most, whether or not it grows.
import type { GrowingState } from '../../model/records';
import { isWeak, type HolderFinding } from '../../model/suspects';
import type { Candidate } from '../count/candidate-tracker';
import type { Job } from '../schedule/job';
import {
  bytesPerEntry,
  countOf,
  isBuiltIn,
  overlap,
  type DescribedHolder,
  type HolderDescriber,
} from './holder-describer';

export type { DescribedHolder };

/** Naming reads files, so only the heaviest are named. */
const MAX_NAMED = 12;
const MAX_DESCRIBED = 64;

/** One that adds less than this share of what the heaviest does cannot become a suspect. */
const MIN_RELATIVE_RATE = 0.02;

const bytesPerSecond = (holder: DescribedHolder) => holder.candidate.rate * bytesPerEntry(holder);
const heaviestFirst = (a: DescribedHolder, b: DescribedHolder) => bytesPerSecond(b) - bytesPerSecond(a);

export class HolderFindings {
  /** It is weighing or naming a holder for the first time. */
  updating = false;
  private readonly described = new Map<number, DescribedHolder>();

  constructor(
    private readonly describer: HolderDescriber,
    private readonly namesLightHolders = false,
  ) {}

  /** Those that grow and have a name, heaviest first. */
  named(): DescribedHolder[] {
    return [...this.described.values()]
      .filter(({ candidate, name }) => candidate.rate > 0 && name)
      .sort(heaviestFirst);
  }

  *update(growing: Candidate[]): Job {
    this.updating = true;
    try {
      yield* this.weighNew(growing);
      yield* this.nameHeaviest();
    } finally {
      this.updating = false;
    }
    yield* this.weighOneAgain();
  }

  findings(watched: readonly GrowingState[]): HolderFinding[] {
    const described = this.named();
    return described.map((holder) => {
      const { candidate, type, unit, weight, writers, callbackFrame } = holder;
      const { reachedFrom, sourceMapAdvice, ...name } = holder.name!;
      const { count, collections } = candidate.readings.at(-1)!;
      const onTrail = ({ target }: GrowingState) =>
        target?.deref() && holder.trail.some((ref) => ref?.deref() === target.deref());
      return {
        key: candidate.key,
        holder: { ...name, type, entries: count },
        unit,
        entriesPerSecond: candidate.rate,
        collections,
        capacity: holder.capacity,
        weight,
        builtIn: isBuiltIn(candidate),
        reachedFrom,
        sourceMapAdvice,
        callback: callbackFrame,
        overlaps: described
          .filter((other) => other !== holder && overlap(holder, other))
          .map((other) => other.candidate.key),
        watched: watched.find(onTrail)?.name,
        writers,
      };
    });
  }

  private *weighNew(growing: Candidate[]): Job {
    const keys = new Set(growing.map(({ key }) => key));
    if (this.described.size >= MAX_DESCRIBED)
      for (const key of this.described.keys()) if (!keys.has(key)) this.described.delete(key);
    for (const candidate of growing.filter(({ key }) => !this.described.has(key)).slice(0, MAX_DESCRIBED)) {
      this.describer.noteHolder(candidate);
      yield;
    }
    for (const candidate of growing) {
      if (this.described.has(candidate.key) || this.described.size >= MAX_DESCRIBED) continue;
      const weighed = yield* this.describer.weigh(candidate);
      if (weighed) this.described.set(candidate.key, weighed);
    }
  }

  /** What was in a holder at first may be unlike what it grows by. One a round, so that the counts go on. */
  private *weighOneAgain(): Job {
    const growth = ({ candidate, weighedAt }: DescribedHolder) => countOf(candidate) / weighedAt;
    const [known] = [...this.described.values()]
      .filter((holder) => holder.candidate.rate > 0 && growth(holder) >= 2)
      .sort((a, b) => growth(b) - growth(a));
    if (!known) return;
    const weighed = yield* this.describer.weigh(known.candidate);
    if (!weighed) return;
    const named = known.name && { type: known.type, writers: known.writers };
    // A capacity that moved along with the count would excuse a cache whose eviction is broken.
    this.described.set(known.candidate.key, { ...known, ...weighed, ...named, capacity: known.capacity });
  }

  private *nameHeaviest(): Job {
    const heaviest = [...this.described.values()].sort(heaviestFirst).slice(0, MAX_NAMED);
    // However light, any of them may be what keeps a weak collection's keys.
    const keysAreKept = heaviest.some(isWeak);
    for (const holder of heaviest) {
      const { holds, substrings } = holder.weight;
      const matters =
        this.namesLightHolders ||
        keysAreKept ||
        bytesPerSecond(holder) >= MIN_RELATIVE_RATE * bytesPerSecond(heaviest[0]!) ||
        holds.length > 0 ||
        substrings;
      if (!holder.name && holder.candidate.rate > 0 && matters) yield* this.describer.name(holder);
    }
  }
}

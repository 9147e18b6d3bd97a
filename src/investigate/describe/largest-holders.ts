// Finds the candidates that hold the most memory now, whether or not they grow:
// 1. weighs those with the most entries, a few in each round;
// 2. drops each one that is inside a heavier one, or holds the same objects;
// 3. names the rest.
import { formatBytes, formatCount } from '../../model/format';
import { OF_WEAK_REFS, type LargestHolder } from '../../model/suspects';
import type { Candidate } from '../count/candidate-tracker';
import { holderId } from '../rank/suspect';
import { nameHolder } from '../rank/wording';
import type { Job } from '../schedule/job';
import {
  bytesPerEntry,
  countOf,
  overlap,
  type DescribedHolder,
  type HolderDescriber,
} from './holder-describer';

const MAX_LISTED = 20;
const MAX_WEIGHED = { inAll: 96, eachRound: 12 };

/** A holder of less says nothing about a process's memory. */
const MIN_BYTES = 100_000;

/** Entries that seem to weigh this many times all the memory in use share most of it, so their size is unknown. */
const MAX_OVERESTIMATE = 2;

/** Before they are weighed, an entry of the application's own is taken to be this many times as heavy as a library's. */
const APPLICATION_FACTOR = 20;

/** Samples are rough, so a collection stands for what is inside it if it weighs at least this share of that. */
const MIN_OUTER_SHARE = 0.5;

const bytesOf = (holder: DescribedHolder) => countOf(holder.candidate) * bytesPerEntry(holder);
const likelySize = (candidate: Candidate) =>
  countOf(candidate) * (candidate.path.anchor.application ? APPLICATION_FACTOR : 1);

/** Node's records of the loaded modules lead to everything, and hold nothing of their own unless they grow. */
function isNodesRecord({ path: { anchor }, rate }: Candidate): boolean {
  return rate === 0 && (anchor.name === 'require.cache' || anchor.exportsOf?.startsWith('node:') === true);
}

function isInside(inner: DescribedHolder, outer: DescribedHolder): boolean {
  const collection = outer.trail.at(-1)?.deref();
  return collection !== undefined && inner.trail.slice(0, -1).some((ref) => ref?.deref() === collection);
}

/** Heaviest first, and no memory twice. */
function withoutOverlaps(holders: DescribedHolder[]): DescribedHolder[] {
  const isStoodFor = (inner: DescribedHolder) =>
    holders.some((outer) => isInside(inner, outer) && bytesOf(outer) >= MIN_OUTER_SHARE * bytesOf(inner));
  const kept: DescribedHolder[] = [];
  for (const one of holders.filter((holder) => !isStoodFor(holder)).sort((a, b) => bytesOf(b) - bytesOf(a))) {
    const repeats = (other: DescribedHolder) =>
      isInside(other, one) || overlap(one, other) || overlap(other, one);
    if (!kept.some(repeats)) kept.push(one);
  }
  return kept;
}

function entryFor(described: DescribedHolder, bytes: number): LargestHolder {
  const { name, type, unit, candidate } = described;
  const { path, file, line, package: owner } = name!;
  const holder = {
    path,
    file,
    ...(line !== undefined && { line }),
    package: owner,
    type,
    entries: countOf(candidate),
  };
  const amount = unit === 'bytes' ? '' : ` in ${formatCount(holder.entries)} ${unit}`;
  const summary = `${nameHolder(holder)} holds about ${formatBytes(bytes)}${amount}`;
  return { id: holderId(holder), holder, bytes, summary };
}

export class LargestHolders {
  list: LargestHolder[] = [];
  private weighed = new Map<number, DescribedHolder>();

  constructor(
    private readonly describer: HolderDescriber,
    /** The heap and the Buffers in use, which all holders together cannot exceed. */
    private readonly usedBytes: () => number,
  ) {}

  *update(candidates: Candidate[]): Job {
    yield* this.weighLikeliest(candidates);
    const maxBytes = MAX_OVERESTIMATE * this.usedBytes();
    const heavy = [...this.weighed.values()].filter(
      (one) => bytesOf(one) >= MIN_BYTES && bytesOf(one) <= maxBytes && !one.type.endsWith(OF_WEAK_REFS),
    );
    const listed = withoutOverlaps(heavy).slice(0, MAX_LISTED);
    for (const holder of listed) {
      if (holder.name) continue;
      yield* this.describer.name(holder);
      // The first names must not wait for the last.
      if (listed.filter(({ name }) => name).length > this.list.length) this.publish(listed);
    }
    this.publish(listed);
  }

  private *weighLikeliest(candidates: Candidate[]): Job {
    const likeliest = candidates
      .filter((candidate) => countOf(candidate) > 0 && !isNodesRecord(candidate))
      .sort((a, b) => likelySize(b) - likelySize(a))
      .slice(0, MAX_WEIGHED.inAll);
    this.weighed = new Map([...this.weighed].filter(([, { candidate }]) => likeliest.includes(candidate)));
    const unweighed = likeliest.filter(({ key }) => !this.weighed.has(key));
    for (const candidate of unweighed.slice(0, MAX_WEIGHED.eachRound)) {
      const weighed = yield* this.describer.weigh(candidate);
      if (weighed) this.weighed.set(candidate.key, weighed);
    }
  }

  private publish(listed: DescribedHolder[]): void {
    const named = listed.filter(({ name }) => name);
    const claimedBytes = named.reduce((all, holder) => all + bytesOf(holder), 0);
    const scale = Math.min(1, this.usedBytes() / claimedBytes);
    const entries = named.map((holder) => entryFor(holder, Math.round(scale * bytesOf(holder))));
    this.list = entries.filter(({ id }, index) => entries.findIndex((other) => other.id === id) === index);
  }
}

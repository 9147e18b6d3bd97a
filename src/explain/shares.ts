// Divides the growth of each resource among the holders. Pure.
import { sum } from '../model/statistics';
import { isWeak } from '../model/suspects';
import type { Resource } from '../model/trends';
import type { Finding } from './findings';
import { holderId } from './wording';

/** A holder must have gained this much while it was followed, unless it stands for what a census cannot weigh. */
export const LEAST_GAIN_BYTES = 65_536;
/** It must also have this share of the growth, or have gained this many times as much. */
const LISTED = { share: 0.05, timesLeastGain: 16 };
/** A holder is a guess at other growth only if it has gained about an entry for each thread, descriptor or key. */
const MIN_ENTRIES_FOR_EACH = 0.5;
/** An object with no fields. */
const SMALLEST_KEY_BYTES = 24;

const LEAST_ENTRIES_TO_GUESS = 5;
/** Node keeps a few more native objects, such as HTTP parsers, whenever more requests overlap. */
const LEAST_NODES_NATIVE_ENTRIES = 30;
/** Node adds at most this many entries to one of its own lists for each worker thread. */
const MAX_RECORDS_PER_THREAD = 3;

/** What grows that a census cannot weigh, per second: native memory in bytes, and the rest as counts. */
export type OtherGrowth = Partial<Record<Resource, number>>;

export interface Share {
  /** Of all the growth that is reachable, from 0 to 1. */
  ofAll: number;
  /** Of the heap's growth or of that outside it, whichever it has more of. */
  ofItsMemory: number;
  /** What it helps to explain. None for a holder that is not worth listing. */
  resources: Resource[];
  /** Those of them that it merely grows with. */
  guessed: Resource[];
}

/**
 * Leaves out what would mislead as a lead. Some list always gains a few entries, as Node's do while modules load. And Node
 * lists each worker thread in several places, such as the listeners of `stdout`, none of which keeps it running.
 */
export function possibleCauses(findings: readonly Finding[], otherGrowth: OtherGrowth): Finding[] {
  const { threads = 0 } = otherGrowth;
  return findings.filter(({ holder, holds, bytesPerSecond, entriesPerSecond, seconds }) => {
    const isNodes = holder.package === 'node';
    const entries = entriesPerSecond * seconds;
    const isOnlyNodes = isNodes || (holder.file === null && !holder.path.startsWith('globalThis'));
    const mayExplain = (resource: Resource) =>
      resource === 'native' ? !isOnlyNodes || entries >= LEAST_NODES_NATIVE_ENTRIES : resource in otherGrowth;
    const isTrifle =
      !holds.some(mayExplain) &&
      bytesPerSecond * seconds < LEAST_GAIN_BYTES &&
      (isOnlyNodes || entries < LEAST_ENTRIES_TO_GUESS);
    const listsThreads =
      isNodes && entriesPerSecond > 0 && entriesPerSecond <= MAX_RECORDS_PER_THREAD * threads;
    return !isTrifle && !listsThreads;
  });
}

/** Keys that are data read alike, so `byUser.ann.events` and `byUser.bob.events` are one holder. */
function mergeNamesakes(findings: readonly Finding[]): Finding[] {
  const byId = new Map<string, Finding>();
  for (const finding of findings) {
    const first = byId.get(holderId(finding.holder));
    const both = (figure: (one: Finding) => number) => figure(finding) + (first ? figure(first) : 0);
    const base = first ?? finding;
    byId.set(holderId(finding.holder), {
      ...base,
      holder: {
        ...base.holder,
        ...(base.unit !== 'bytes' && { entries: both(({ holder }) => holder.entries ?? 0) }),
      },
      collections: both((one) => one.collections),
      entriesPerSecond: both((one) => one.entriesPerSecond),
      bytes: both((one) => one.bytes),
      bytesPerSecond: both((one) => one.bytesPerSecond),
      externalBytesPerSecond: both((one) => one.externalBytesPerSecond),
    });
  }
  return [...byId.values()];
}

const fastestFirst = (a: Finding, b: Finding) => b.bytesPerSecond - a.bytesPerSecond;

/** A holder that gains the keys of a weak collection gains an entry for each of them, or at least their bytes. */
const mayHaveKeysOf = (weak: Finding, one: Finding) =>
  !isWeak(one.holder) &&
  one.unit !== 'bytes' &&
  (one.entriesPerSecond >= MIN_ENTRIES_FOR_EACH * weak.entriesPerSecond ||
    one.bytesPerSecond >= SMALLEST_KEY_BYTES * weak.entriesPerSecond);

/**
 * The holders as they are ranked, fastest first. A WeakMap gains entries only because something else keeps its keys, so
 * what it holds is charged to the fastest holder that may have them.
 */
export function distinctHolders(findings: readonly Finding[]): Finding[] {
  const merged = mergeNamesakes(findings).sort(fastestFirst);
  for (const weak of merged) {
    if (!isWeak(weak.holder) || weak.unit === 'bytes' || weak.hasStandingKeys) continue;
    const keeper = merged.find((one) => mayHaveKeysOf(weak, one));
    if (!keeper) continue;
    keeper.bytesPerSecond += weak.bytesPerSecond;
    keeper.externalBytesPerSecond += weak.externalBytesPerSecond;
    weak.bytesPerSecond = weak.externalBytesPerSecond = 0;
  }
  return merged.sort(fastestFirst);
}

/** `findings` are fastest first, and `unexplainedPerSecond` is the growth in bytes that none of them has. */
export function shareOf(
  finding: Finding,
  findings: readonly Finding[],
  unexplainedPerSecond: number,
  otherGrowth: OtherGrowth,
  leastGainBytes = LEAST_GAIN_BYTES,
): Share {
  const rates = {
    heap: (one: Finding) => one.bytesPerSecond - one.externalBytesPerSecond,
    external: (one: Finding) => one.externalBytesPerSecond,
  };
  const shareIn = (rate: (one: Finding) => number) =>
    rate(finding) / (sum(findings.map(rate)) + unexplainedPerSecond || 1);
  const memory = (['heap', 'external'] as const).filter((resource) => {
    const gain = rates[resource](finding) * finding.seconds;
    return gain >= leastGainBytes * (shareIn(rates[resource]) >= LISTED.share ? 1 : LISTED.timesLeastGain);
  });
  const growing = (Object.keys(otherGrowth) as Resource[]).filter((resource) => otherGrowth[resource]! > 0);
  // Entries that weigh nothing, such as the emptied slots of a queue, stand for no native memory.
  const keepsUp = (one: Finding, resource: Resource) =>
    resource === 'native'
      ? (one.unit === 'bytes' ? one.externalBytesPerSecond : one.bytesPerSecond) > 0 ||
        one.holds.includes(resource)
      : one.entriesPerSecond >= MIN_ENTRIES_FOR_EACH * otherGrowth[resource]!;
  const holderOf = (resource: Resource) =>
    findings.find((one) => one.holds.includes(resource) && keepsUp(one, resource));
  const held = growing.filter((resource) => holderOf(resource) === finding);
  const guessed = growing.filter(
    (resource) => !holderOf(resource) && findings.find((one) => keepsUp(one, resource)) === finding,
  );
  return {
    ofAll: shareIn((one) => one.bytesPerSecond),
    ofItsMemory: Math.max(0, ...memory.map((resource) => shareIn(rates[resource]))),
    resources: [...memory, ...held, ...guessed],
    guessed,
  };
}

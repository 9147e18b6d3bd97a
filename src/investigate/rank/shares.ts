// Divides the measured growth of each resource among the leaks that claim it.
import { sum } from '../../model/statistics';
import { isWeak, type Confidence, type HolderFinding } from '../../model/suspects';
import { isMemory, type FloorTrend, type Resource } from '../../model/trends';
import { mayComeAndGo, type Leak } from './group';

/** A suspect that explains this much of a floor's growth has the alert's severity. */
export const MAJOR_SHARE = 0.25;

/** Less of the growth than this is noise. A site is a sample and names no variable, so it needs more. */
export const MIN_SHARE = { holder: 0.03, site: 0.2 };

/** High confidence needs entries that are seen to weigh this share of the growth, and at most this many times it. */
const CONVINCING = { minShare: 0.5, maxOverestimate: 4 };

/** Memory outside the heap cannot be weighed, so the holders that are taken to keep it get this share together. */
const UNWEIGHED_SHARE = 0.5;

/** A database keeps its journal and an index open beside its file. */
const MAX_DESCRIPTORS_PER_ENTRY = 4;

/** An entry of any collection takes at least one pointer of the heap. */
const MIN_ENTRY_BYTES = 8;

/** The floor is read seldom, and can lag a fast leak's count by this factor. */
const FLOOR_LAG_FACTOR = 4;

/** Those whose openers are noted. */
const OPENED_RESOURCES: readonly Resource[] = ['threads', 'descriptors'];

const WEIGHED = { heap: 'heapBytesPerSecond', external: 'externalBytesPerSecond' } as const;
const WEIGHED_RESOURCES = ['heap', 'external'] as const;

export interface Attribution {
  leak: Leak;
  /** Of the growth, from 0 to 1. */
  share: number;
  /** The same for each resource that it has a part in. */
  shares: Map<Resource, number>;
  bytesPerSecond: number;
  confidence: Confidence;
  /** Memory that is put down to it only because the two grow together. */
  growsWith?: Resource;
  /** It is shown however small its share is, since nothing else explains `growsWith`. */
  isGuess?: boolean;
  /** Other holders that may be the cause just as well. */
  alternatives: HolderFinding[];
}

type Rates = ReadonlyMap<Resource, number>;

/** False for a count that the heap has no room for, which must be a miscount. An array's length needs no room. */
export function fitsInHeap({ holder, unit }: HolderFinding, floors: readonly FloorTrend[]): boolean {
  const heapBytes = floors.find(({ resource }) => resource === 'heap')?.floor;
  if (!heapBytes || unit !== 'entries' || holder.type === 'Array') return true;
  return holder.entries * MIN_ENTRY_BYTES <= FLOOR_LAG_FACTOR * heapBytes;
}

/** Without a measured trend, as under pressure in the warm-up, the leaks are compared with each other. */
function ratesOf(growing: readonly FloorTrend[], leaks: readonly Leak[]): Rates {
  return new Map(
    growing.length > 0
      ? growing.map(({ resource, ratePerSecond }) => [resource, ratePerSecond])
      : WEIGHED_RESOURCES.map((resource) => [resource, sum(leaks.map((leak) => leak[WEIGHED[resource]]))]),
  );
}

/**
 * Whose claim is met first. A weak collection keeps nothing that is not kept through its keys, and a full cache that
 * turns over looks like one that fills. So each gets only what those before it leave, and a bare site comes last.
 */
function turnOf({ holders, sites, isBounded }: Leak): number {
  if (holders.length === 0) return sites.length > 0 ? 3 : 0;
  if (isBounded) return 2;
  return holders.every(({ holder }) => isWeak(holder)) ? 1 : 0;
}

/** Claims are estimates, so together they are cut down to what was measured. */
function grantedBytesPerSecond(
  leak: Leak,
  leaks: readonly Leak[],
  resource: keyof typeof WEIGHED,
  measured: number,
) {
  const claimOf = (one: Leak) => one[WEIGHED[resource]];
  const total = (accept: (turn: number) => boolean) =>
    sum(leaks.filter((one) => accept(turnOf(one))).map(claimOf));
  const available = Math.max(0, measured - total((turn) => turn < turnOf(leak)));
  return claimOf(leak) && claimOf(leak) * Math.min(1, available / total((turn) => turn === turnOf(leak)));
}

function attributeWeighed(
  leak: Leak,
  leaks: readonly Leak[],
  rates: Rates,
  isMeasured: boolean,
): Attribution {
  const shares = new Map<Resource, number>();
  let [granted, claimed, measured, bytesPerSecond] = [0, 0, 0, 0];
  for (const resource of WEIGHED_RESOURCES) {
    const rate = rates.get(resource);
    const part = rate ? grantedBytesPerSecond(leak, leaks, resource, rate) : leak[WEIGHED[resource]];
    bytesPerSecond += part;
    if (!rate) continue;
    shares.set(resource, part / rate);
    granted += part;
    claimed += leak[WEIGHED[resource]];
    measured += rate;
  }
  const share = measured > 0 ? granted / measured : 0;
  const seenShare = claimed > 0 ? share * (1 - leak.inferredBytesPerSecond / claimed) : 0;
  const convincing =
    isMeasured && seenShare >= CONVINCING.minShare && claimed <= CONVINCING.maxOverestimate * measured;
  const confidence = convincing ? 'high' : share >= MAJOR_SHARE ? 'medium' : 'low';
  return { leak, share, shares, bytesPerSecond, confidence, alternatives: leak.alternatives };
}

function grant(attribution: Attribution, resource: Resource, share: number, confidence: Confidence): void {
  attribution.shares.set(resource, Math.max(share, attribution.shares.get(resource) ?? 0));
  if (share <= attribution.share) return;
  attribution.share = share;
  if (attribution.confidence !== 'high') attribution.confidence = confidence;
}

/** Timers, sockets and their like: one for each entry. */
function attributeCounted(attribution: Attribution, rates: Rates): void {
  // Node adds listeners to stdout for each worker. They keep no thread or file open, so the line that opens it says more.
  const onlyListens = attribution.leak.holders[0]?.unit === 'listeners';
  for (const { weight, entriesPerSecond } of attribution.leak.holders) {
    // An idle socket is counted as a descriptor.
    const held = weight.holds.flatMap((one): Resource[] =>
      one === 'sockets' ? [one, 'descriptors'] : [one],
    );
    for (const resource of held) {
      const rate = rates.get(resource);
      if (!rate || isMemory(resource) || (onlyListens && OPENED_RESOURCES.includes(resource))) continue;
      const ratio = entriesPerSecond / rate;
      const matches = ratio >= CONVINCING.minShare && ratio <= CONVINCING.maxOverestimate;
      grant(
        attribution,
        resource,
        Math.min(1, ratio),
        matches ? 'high' : ratio >= MAJOR_SHARE ? 'medium' : 'low',
      );
    }
  }
}

/** A directory's or a database's wrapper does not show its descriptor, so one that grows in step with them gets them. */
function attributeHiddenDescriptors(attributions: Attribution[], rates: Rates): void {
  const rate = rates.get('descriptors');
  if (!rate || attributions.some(({ shares }) => shares.has('descriptors'))) return;
  const inStep = ({ weight, entriesPerSecond }: HolderFinding) =>
    weight.holds.includes('native') &&
    entriesPerSecond * MAX_DESCRIPTORS_PER_ENTRY >= rate &&
    entriesPerSecond * CONVINCING.minShare <= rate;
  const [first, ...others] = attributions.filter(({ leak }) => leak.holders.some(inStep));
  if (!first) return;
  grant(first, 'descriptors', UNWEIGHED_SHARE, 'medium');
  if (others.length > 0) first.alternatives = others.map(({ leak }) => leak.holders[0]!);
}

/**
 * A formatter, a TLS context or an addon's wrapper is tiny in the heap, however much it keeps outside.
 * So growth outside the heap that no weight explains goes to the holders that grow with it: those seen to hold native
 * objects or, as a guess, whichever there are. A cache with a limit gets it only if no other holder is seen to.
 */
function attributeUnweighed(
  attributions: Attribution[],
  { resource, ratePerSecond, state }: FloorTrend,
): void {
  const explained = sum(attributions.map(({ shares }) => shares.get(resource) ?? 0));
  if (explained >= MAJOR_SHARE) return;
  const holders = attributions
    .filter(({ leak }) => !leak.holders.every(mayComeAndGo))
    .toSorted((a, b) => b.share - a.share);
  const growing = holders.filter(({ leak }) => !leak.isBounded);
  const holdsNative = ({ leak }: Attribution) =>
    leak.holders.some(({ weight }) => weight.holds.includes('native'));
  const mayBeCache = resource === 'native' && !growing.some(holdsNative);
  const proven = (mayBeCache ? holders : growing).filter(holdsNative);
  // Memory outside the heap wavers, so a mere rise is not worth a guess.
  if (proven.length === 0 && state !== 'leaking') return;
  const [first, ...others] = proven.length > 0 ? proven : growing;
  if (!first) return;
  const explainsOtherGrowth = first.share >= UNWEIGHED_SHARE;
  grant(first, resource, UNWEIGHED_SHARE, proven.length > 0 ? 'medium' : 'low');
  if (!explainsOtherGrowth) {
    first.bytesPerSecond += ratePerSecond * (1 - explained);
    first.alternatives = others.map(({ leak }) => leak.holders[0]!);
  }
  if (proven.length > 0 || !explainsOtherGrowth) first.growsWith = resource;
}

/** One attribution for each leak, in the same order. */
export function attribute(leaks: readonly Leak[], floors: readonly FloorTrend[]): Attribution[] {
  const growing = floors.filter(({ ratePerSecond }) => ratePerSecond > 0);
  const rates = ratesOf(growing, leaks);
  const attributions = leaks.map((leak) => attributeWeighed(leak, leaks, rates, growing.length > 0));
  for (const attribution of attributions) attributeCounted(attribution, rates);
  attributeHiddenDescriptors(attributions, rates);
  for (const trend of growing)
    if (isMemory(trend.resource) && trend.resource !== 'heap') attributeUnweighed(attributions, trend);
  for (const attribution of attributions)
    if (attribution.alternatives.length > 0) attribution.confidence = 'low';
  return attributions;
}

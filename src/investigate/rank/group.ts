// Puts together the evidence that belongs to one leak: holders of the same objects, and their allocation sites.
import { DATA_KEY } from '../../model/redact';
import { sum } from '../../model/statistics';
import { isWeak, type Findings, type HolderFinding, type SiteFinding } from '../../model/suspects';
import { isFilling } from './caches';

export interface Leak {
  /** The best name for it comes first. */
  holders: HolderFinding[];
  /** Largest first. */
  sites: SiteFinding[];
  heapBytesPerSecond: number;
  externalBytesPerSecond: number;
  /** The part of `heapBytesPerSecond` that only a site shows, and that the holder's entries are taken to keep. */
  inferredBytesPerSecond: number;
  /** Other holders that may keep the inferred part just as well. */
  alternatives: HolderFinding[];
  /** It is a cache that will be full long before memory is. */
  isBounded?: boolean;
}

/** Two rates within this factor of each other may be one flow, measured twice. */
const SAME_FLOW_FACTOR = 4;

/** A holder that gains one entry for each object that survives at a site, within this factor, keeps those objects. */
const SAME_COUNT_FACTOR = 2;

/** A few sockets or timers come and go in any process, so it takes this many entries to be blamed for memory unseen. */
export const MIN_ENTRIES_TO_INFER = 50;

/** Sampling and sizing are both rough, so a holder accounts for sites of up to this many times its own rate. */
const SITE_TOLERANCE = 1.6;

const heapRate = ({ entriesPerSecond, weight }: HolderFinding) => entriesPerSecond * weight.heapBytes;
const externalRate = ({ entriesPerSecond, weight }: HolderFinding) => entriesPerSecond * weight.externalBytes;
export const bytesPerSecondOf = (finding: HolderFinding): number => heapRate(finding) + externalRate(finding);
const siteRate = ({ sites }: Leak) => sum(sites.map(({ bytesPerSecond }) => bytesPerSecond));
const isWithin = (factor: number, a: number, b: number) => a < factor * b && b < factor * a;

export function newLeak(parts: Partial<Leak> = {}): Leak {
  return {
    holders: [],
    sites: [],
    heapBytesPerSecond: 0,
    externalBytesPerSecond: 0,
    inferredBytesPerSecond: 0,
    alternatives: [],
    ...parts,
  };
}

function holdsSameObjects(a: HolderFinding, b: HolderFinding): boolean {
  if (a.overlaps.includes(b.key) || b.overlaps.includes(a.key)) return true;
  const sameFlow = isWithin(SAME_FLOW_FACTOR, a.entriesPerSecond, b.entriesPerSecond);
  // One entry of the strong holder may keep many keys, and then it weighs what their values do.
  if (isWeak(a.holder) !== isWeak(b.holder))
    return sameFlow || isWithin(SAME_FLOW_FACTOR, bytesPerSecondOf(a), bytesPerSecondOf(b));
  if (a.builtIn === b.builtIn) return false;
  const [list, variable] = a.builtIn ? [a, b] : [b, a];
  return sameFlow && variable.weight.holds.some((resource) => resource === list.unit);
}

/** One name in many closures, a collection inside another, or the several indexes of one library. */
function isOneMistake({ holder: a }: HolderFinding, { holder: b }: HolderFinding): boolean {
  if (a.package !== null && a.package === b.package) return true;
  const nested = a.path.startsWith(`${b.path}[*]`) || b.path.startsWith(`${a.path}[*]`);
  return nested || (a.path === b.path && a.file === b.file);
}

/** Names that say less than a variable does, from the better to the worse. */
const LESSER_NAMES: ((finding: HolderFinding) => boolean)[] = [
  // A list that is entered through an index of its nodes, and not at its end.
  ({ holder }) => holder.type === 'linked list' && holder.path.includes(DATA_KEY),
  // The open timers or handles.
  ({ builtIn }) => builtIn,
  // An agent's pool of them.
  ({ holder, weight, builtIn }) => !builtIn && holder.file === null && weight.holds.includes('sockets'),
  // A cache will let go of what another holder keeps.
  isFilling,
  ({ holder }) => isWeak(holder),
];

/** Lower is a better name. */
export const precedence = (finding: HolderFinding): number =>
  LESSER_NAMES.findLastIndex((applies) => applies(finding)) + 1;

/** `apart` holders are merged with others only if they hold the same objects. */
function groupHolders(
  findings: readonly HolderFinding[],
  apart: (finding: HolderFinding) => boolean,
): Leak[] {
  const leaks: Leak[] = [];
  const leakWith = (accept: (other: HolderFinding) => boolean) =>
    leaks.find(({ holders }) => holders.some(accept));
  for (const finding of findings.toSorted(
    (a, b) => precedence(a) - precedence(b) || bytesPerSecondOf(b) - bytesPerSecondOf(a),
  )) {
    const twin = leakWith((other) => holdsSameObjects(other, finding));
    let leak = twin ?? leakWith((other) => isOneMistake(other, finding) && apart(other) === apart(finding));
    if (!leak) leaks.push((leak = newLeak()));
    const combine = twin ? Math.max : (a: number, b: number) => a + b;
    leak.holders.push(finding);
    leak.heapBytesPerSecond = combine(leak.heapBytesPerSecond, heapRate(finding));
    leak.externalBytesPerSecond = combine(leak.externalBytesPerSecond, externalRate(finding));
  }
  return leaks;
}

function sharesCode({ holders }: Leak, { site }: SiteFinding): boolean {
  return holders.some(({ holder, reachedFrom, callback }) =>
    site.stack.some(
      (frame) =>
        [holder.file, reachedFrom, callback?.file].includes(frame.file) ||
        (frame.package !== null && frame.package === holder.package),
    ),
  );
}

/** How many bytes a second of sites the entries' own weight leaves room for. */
function roomIn(leak: Leak): number {
  return SITE_TOLERANCE * (leak.heapBytesPerSecond - leak.inferredBytesPerSecond) - siteRate(leak);
}

export const mayComeAndGo = ({ builtIn, holder }: HolderFinding): boolean =>
  builtIn && holder.entries < MIN_ENTRIES_TO_INFER;

const mayKeepUnseen = (finding: HolderFinding) => finding.weight.opaque && !mayComeAndGo(finding);

/**
 * What Node reads from a socket or a file, any code may keep. So too what a package makes of it before the application
 * is called, as a body parser or a database's driver does.
 */
function isInput({ site }: SiteFinding): boolean {
  const { stack } = site;
  const isBelowStream = stack.some(({ file }) => file === 'node:internal/streams/readable');
  return site.package === 'node' || (isBelowStream && stack.every((frame) => frame.package !== null));
}

/** The leaks whose entries may keep a site's objects where sizing cannot see them, likeliest first. */
function possibleKeepers(leaks: Leak[], finding: SiteFinding): Leak[] {
  const keepers = leaks.filter((leak) => {
    if (leak.holders.every(isFilling)) return false;
    // A substring keeps its parent, wherever that was made.
    if (leak.holders.some(({ weight }) => weight.substrings)) return true;
    const inReach = isInput(finding) || sharesCode(leak, finding);
    return inReach && leak.holders.some(mayKeepUnseen);
  });
  const { objectsPerSecond } = finding;
  const inStep = keepers.filter(({ holders }) =>
    holders.some(({ entriesPerSecond }) =>
      isWithin(SAME_COUNT_FACTOR, entriesPerSecond, objectsPerSecond ?? 0),
    ),
  );
  return inStep.length > 0 ? inStep : keepers;
}

/** Says whether some holder accounts for the site. */
function attachSite(leaks: Leak[], finding: SiteFinding): boolean {
  const roomiest = leaks.toSorted((a, b) => roomIn(b) - roomIn(a));
  const fitting = roomiest.filter((leak) => roomIn(leak) >= finding.bytesPerSecond / 2);
  const visibleOwner = fitting.find((leak) => sharesCode(leak, finding)) ?? fitting[0];
  const [owner, ...others] = visibleOwner
    ? [visibleOwner]
    : finding.confirmed
      ? possibleKeepers(roomiest, finding)
      : [];
  if (!owner) return false;
  owner.sites.push(finding);
  // A cache with a limit is excused, so it must not take up the memory of a leak beside it.
  if (!finding.confirmed || owner.holders.every(isFilling)) return true;
  // Sizing misses what it cannot see, so a confirmed sample of the same leak corrects it.
  const missedBytesPerSecond = Math.max(0, siteRate(owner) - owner.heapBytesPerSecond);
  owner.heapBytesPerSecond += missedBytesPerSecond;
  owner.inferredBytesPerSecond += missedBytesPerSecond;
  // A site that adds little to what the holder is seen to keep casts no doubt on it.
  if (missedBytesPerSecond > owner.heapBytesPerSecond / 2)
    owner.alternatives = others.map(({ holders }) => holders[0]!);
  return true;
}

/** A confirmed site that no holder accounts for is a leak of its own. */
export function groupLeaks({ holders, sites }: Findings, apart: (finding: HolderFinding) => boolean): Leak[] {
  const leaks = groupHolders(holders, apart);
  const siteOnly: Leak[] = [];
  for (const finding of sites.toSorted((a, b) => b.bytesPerSecond - a.bytesPerSecond)) {
    if (!attachSite(leaks, finding) && finding.confirmed)
      siteOnly.push(newLeak({ sites: [finding], heapBytesPerSecond: finding.bytesPerSecond }));
  }
  return [...leaks, ...siteOnly];
}

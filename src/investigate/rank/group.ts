// Puts together the evidence that belongs to one leak.
import { isWeak, type Findings, type HolderFinding, type SiteFinding } from '../../model/suspects';
import { sum } from '../../model/statistics';

export interface Leak {
  /** The one that names it comes first. */
  holders: HolderFinding[];
  /** Largest first. */
  sites: SiteFinding[];
  heapBytesPerSecond: number;
  externalBytesPerSecond: number;
}

/** Two rates within this factor of each other may be one flow, measured twice. */
const SAME_FLOW_FACTOR = 4;

/** Sampling and sizing are both rough, so a holder accounts for sites of up to this many times its own rate. */
const SITE_TOLERANCE = 1.6;

const heapRate = ({ entriesPerSecond, weight }: HolderFinding) => entriesPerSecond * weight.heapBytes;
const externalRate = ({ entriesPerSecond, weight }: HolderFinding) => entriesPerSecond * weight.externalBytes;
const rate = (finding: HolderFinding) => heapRate(finding) + externalRate(finding);
const siteRate = ({ sites }: Leak) => sum(sites.map(({ bytesPerSecond }) => bytesPerSecond));

function holdsSameObjects(a: HolderFinding, b: HolderFinding): boolean {
  if (a.overlaps.includes(b.key) || b.overlaps.includes(a.key)) return true;
  const ratio = a.entriesPerSecond / b.entriesPerSecond;
  const sameFlow = ratio < SAME_FLOW_FACTOR && ratio > 1 / SAME_FLOW_FACTOR;
  if (isWeak(a.holder) !== isWeak(b.holder)) return sameFlow;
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

/** A variable is a better name than Node's list of its timers, and either is better than a weak collection. */
const precedence = ({ holder, builtIn }: HolderFinding) => (isWeak(holder) ? 2 : Number(builtIn));

function groupHolders(findings: readonly HolderFinding[]): Leak[] {
  const leaks: Leak[] = [];
  const ordered = findings.toSorted((a, b) => precedence(a) - precedence(b) || rate(b) - rate(a));
  for (const finding of ordered) {
    const twin = leaks.find(({ holders }) => holders.some((other) => holdsSameObjects(other, finding)));
    let leak = twin ?? leaks.find(({ holders }) => holders.some((other) => isOneMistake(other, finding)));
    if (!leak)
      leaks.push((leak = { holders: [], sites: [], heapBytesPerSecond: 0, externalBytesPerSecond: 0 }));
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

/** Gives each site to the holder that has room for its bytes. Those that no holder explains stand alone. */
export function groupLeaks({ holders, sites }: Findings): Leak[] {
  const leaks = groupHolders(holders);
  const room = (leak: Leak) => SITE_TOLERANCE * leak.heapBytesPerSecond - siteRate(leak);
  const alone: Leak[] = [];
  for (const finding of sites.toSorted((a, b) => b.bytesPerSecond - a.bytesPerSecond)) {
    const roomiest = leaks.toSorted((a, b) => room(b) - room(a));
    const related = roomiest.filter((leak) => sharesCode(leak, finding));
    const fits = (leak: Leak) => room(leak) >= finding.bytesPerSecond / 2;
    // What Node reads from a socket or a file, anybody may keep, if only by a substring of it.
    const keepers = finding.site.package === 'node' ? roomiest : related;
    const opaque = keepers.find((leak) => leak.holders.some(({ weight }) => weight.opaque));
    const owner = related.find(fits) ?? roomiest.find(fits) ?? (finding.confirmed ? opaque : undefined);
    if (owner) {
      owner.sites.push(finding);
      // Sizing misses what it cannot see, so a confirmed sample of the same leak may correct it.
      if (finding.confirmed) owner.heapBytesPerSecond = Math.max(owner.heapBytesPerSecond, siteRate(owner));
    } else if (finding.confirmed) {
      const heapBytesPerSecond = finding.bytesPerSecond;
      alone.push({ holders: [], sites: [finding], heapBytesPerSecond, externalBytesPerSecond: 0 });
    }
  }
  return [...leaks, ...alone];
}

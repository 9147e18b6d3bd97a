import type { Evidence, Severity } from '../../model/alerts';
import { formatByteRate, formatBytes, formatCount } from '../../model/format';
import type { GrowingState } from '../../model/records';
import type { Findings, HolderFinding, SiteFinding, Suspect } from '../../model/suspects';
import { isMemory, type FloorTrend, type Resource } from '../../model/trends';
import { sum } from '../../model/statistics';
import { groupLeaks, type Leak } from './leaks';
import { describeFrame, describeHolder, describeSite, nextStepFor } from './wording';

const MAX_SUSPECTS = 10;
const MAX_OTHER_HOLDERS = 4;

/** Less of the growth than this is noise. A site is a sample and names no variable, so it needs more. */
const MIN_SHARE = { holder: 0.03, site: 0.2 };

/** A suspect that explains this much of a floor has the alert's severity. */
export const MAJOR_SHARE = 0.25;

/** Points out of 100: for the share of the growth, for naming a variable, and for a second kind of evidence. */
const POINTS = { share: 70, named: 22, corroborated: 8 };

/** A holder of native objects is a lead for native growth, but its bytes cannot be measured from here. */
const NATIVE_SHARE = 0.5;

export interface Situation {
  floors: readonly FloorTrend[];
  severity: Severity;
  watched: readonly GrowingState[];
}

type Rates = ReadonlyMap<Resource, number>;

interface Explanation {
  share: number;
  resources: Resource[];
  bytesPerSecond: number;
}

function explain(leak: Leak, rates: Rates): Explanation {
  const shares = new Map<Resource, number>();
  const claims = [
    ['heap', leak.heapBytesPerSecond],
    ['external', leak.externalBytesPerSecond],
  ] as const;
  let [explained, measured, bytesPerSecond] = [0, 0, 0];
  for (const [resource, claimed] of claims) {
    const rate = rates.get(resource);
    // An estimate cannot exceed what was measured.
    bytesPerSecond += Math.min(claimed, rate ?? claimed);
    if (!rate) continue;
    shares.set(resource, Math.min(1, claimed / rate));
    explained += Math.min(claimed, rate);
    measured += rate;
  }
  let share = measured > 0 ? explained / measured : 0;
  for (const { weight, entriesPerSecond } of leak.holders) {
    for (const resource of weight.holds) {
      const rate = rates.get(resource);
      if (!rate) continue;
      const part = isMemory(resource) ? NATIVE_SHARE : Math.min(1, entriesPerSecond / rate);
      shares.set(resource, Math.max(part, shares.get(resource) ?? 0));
      share = Math.max(share, part);
    }
  }
  const resources = [...shares].filter(([, part]) => part >= MIN_SHARE.holder).map(([resource]) => resource);
  return { share, resources, bytesPerSecond: Math.round(bytesPerSecond) };
}

/** Without a measured trend, as under pressure in the warm-up, the leaks are compared with each other. */
function ratesOf(floors: readonly FloorTrend[], leaks: readonly Leak[]): Rates {
  const growing = floors.filter(({ ratePerSecond }) => ratePerSecond > 0);
  if (growing.length > 0)
    return new Map(growing.map(({ resource, ratePerSecond }) => [resource, ratePerSecond]));
  return new Map([
    ['heap', sum(leaks.map((leak) => leak.heapBytesPerSecond))],
    ['external', sum(leaks.map((leak) => leak.externalBytesPerSecond))],
  ]);
}

/** The leading holder, with the counts of its namesakes in other closures. */
function leaderOf({ holders }: Leak): HolderFinding | undefined {
  const [first] = holders;
  if (!first) return undefined;
  const namesakes = holders.filter(
    ({ holder, overlaps }) =>
      holder.path === first.holder.path && holder.file === first.holder.file && !overlaps.includes(first.key),
  );
  return {
    ...first,
    holder: { ...first.holder, entries: sum(namesakes.map(({ holder }) => holder.entries)) },
    entriesPerSecond: sum(namesakes.map(({ entriesPerSecond }) => entriesPerSecond)),
    collections: sum(namesakes.map(({ collections }) => collections)),
  };
}

/** A parser allocates much of what others keep, so a sizeable site that leads into the application says more. */
function leadingSite({ sites }: Leak): SiteFinding | undefined {
  const sizeable = sites.filter(
    ({ bytesPerSecond }) => bytesPerSecond >= MAJOR_SHARE * sites[0]!.bytesPerSecond,
  );
  return sizeable.find(({ site }) => site.stack.some((frame) => frame.package === null)) ?? sites[0];
}

function evidenceOf(leak: Leak, leader: HolderFinding | undefined): Evidence {
  const site = leadingSite(leak);
  const others = new Set(
    leak.holders.map(({ holder }) => holder.path).filter((path) => path !== leader?.holder.path),
  );
  const watched = leak.holders.find((finding) => finding.watched)?.watched;
  const [writer] = leader?.writers ?? [];
  return {
    ...(leader && {
      entries: leader.holder.entries,
      entriesPerSecond: Number(leader.entriesPerSecond.toPrecision(3)),
      bytesPerEntry: Math.round(leader.weight.heapBytes + leader.weight.externalBytes),
      ...(leader.collections > 1 && { collections: leader.collections }),
      ...(leader.reachedFrom && { reachedFrom: leader.reachedFrom }),
      ...(leader.callback && { callback: describeFrame(leader.callback) }),
    }),
    ...(others.size > 0 && { alsoHeldBy: [...others].slice(0, MAX_OTHER_HOLDERS).join(', ') }),
    ...(site && {
      allocatedIn: describeFrame(site.site),
      survivingBytesPerSecond: Math.round(site.bytesPerSecond),
    }),
    ...(watched && { watched }),
    ...(writer && { writtenBy: [...new Set(leader?.writers.map(describeFrame))].join(', ') }),
    ...(writer?.operation && { writtenDuring: writer.operation }),
  };
}

function scored({ share, resources, bytesPerSecond }: Explanation, bonus: number, severity: Severity) {
  return {
    // The bonus grows with the share, so a trifle with a name does not outrank the site of the real leak.
    score: Math.round(POINTS.share * share + bonus * Math.min(1, share / MAJOR_SHARE)),
    severity: share >= MAJOR_SHARE ? severity : 'warning',
    resources,
    bytesPerSecond,
    evidence: { shareOfGrowth: Number(share.toFixed(2)) },
  } satisfies Partial<Suspect>;
}

/** `unclaimed` is the share of the growth that no holder explains. */
function suspectOf(leak: Leak, rates: Rates, unclaimed: number, severity: Severity): Suspect | undefined {
  const explanation = explain(leak, rates);
  const leader = leaderOf(leak);
  const site = leadingSite(leak)?.site;
  // A large cache that turns over has survivors too, so a site gets only what the holders leave.
  if (!leader) explanation.share = Math.min(explanation.share, unclaimed);
  if (explanation.share < MIN_SHARE[leader ? 'holder' : 'site']) return undefined;
  const corroborated = leader && (site ?? leader.watched ?? leader.writers[0]);
  const common = scored(
    explanation,
    (leader ? POINTS.named : 0) + (corroborated ? POINTS.corroborated : 0),
    severity,
  );
  const details = {
    ...common,
    nextStep: nextStepFor(leader, site),
    evidence: { ...common.evidence, ...evidenceOf(leak, leader) },
    ...(site && { site }),
  };
  if (leader) {
    const { file, path } = leader.holder;
    // What hangs off a timer or a global was declared nowhere, so it belongs to the code that fills it.
    const holder = file === null && site ? { ...leader.holder, file: site.file } : leader.holder;
    const summary = describeHolder({ ...leader, holder }, common.bytesPerSecond);
    return { id: `holder:${file ?? ''}:${path}`, summary, ...details, holder };
  }
  return (
    site && {
      id: `site:${site.file}:${site.function}`,
      summary: describeSite(site, common.bytesPerSecond),
      ...details,
    }
  );
}

function watchedSuspect(state: GrowingState, leak: Leak, rates: Rates, severity: Severity): Suspect {
  const common = scored(explain(leak, rates), POINTS.named, severity);
  const size =
    state.entries === undefined ? formatBytes(state.bytes) : `${formatCount(state.entries)} entries`;
  return {
    id: `watched:${state.name}`,
    summary: `${state.name} (watched) grew to ${size}, ${formatByteRate(common.bytesPerSecond)}`,
    nextStep: `Delete entries of ${state.name} when they are done with, or bound it by size or age.`,
    ...common,
    evidence: { ...common.evidence, watched: state.name, bytes: state.bytes },
    holder: {
      path: state.name,
      file: null,
      package: null,
      type: 'watched',
      ...(state.entries !== undefined && { entries: state.entries }),
    },
  };
}

/** One suspect for each leak, by how much of the measured growth it explains. Best first. */
export function rankSuspects(findings: Findings, { floors, severity, watched }: Situation): Suspect[] {
  const leaks = groupLeaks(findings);
  const growthOf = (wanted: Resource) =>
    floors.find(({ resource }) => resource === wanted)?.ratePerSecond ?? 0;
  // A watched size includes Buffers, so it is set against whichever floor grows faster.
  const external = growthOf('external') > growthOf('heap');
  const unmatched = watched
    .filter(({ name }) => !findings.holders.some((finding) => finding.watched === name))
    .map((state) => {
      const [heapBytesPerSecond, externalBytesPerSecond] = external
        ? [0, state.bytesPerSecond]
        : [state.bytesPerSecond, 0];
      return { state, leak: { holders: [], sites: [], heapBytesPerSecond, externalBytesPerSecond } };
    });
  const rates = ratesOf(floors, [...leaks, ...unmatched.map(({ leak }) => leak)]);
  const unclaimed =
    1 - sum(leaks.filter(({ holders }) => holders.length > 0).map((leak) => explain(leak, rates).share));
  const suspects = [
    ...leaks.flatMap((leak) => suspectOf(leak, rates, unclaimed, severity) ?? []),
    ...unmatched
      .map(({ state, leak }) => watchedSuspect(state, leak, rates, severity))
      .filter(({ resources }) => resources.length > 0),
  ].sort((a, b) => b.score - a.score || b.bytesPerSecond - a.bytesPerSecond);
  return suspects
    .filter(({ id }, index) => suspects.findIndex((other) => other.id === id) === index)
    .slice(0, MAX_SUSPECTS);
}

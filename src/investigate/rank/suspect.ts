// Builds the suspect that the report shows, from a leak and its share of the growth.
import type { Evidence, Severity } from '../../model/alerts';
import { formatByteRate, formatBytes, formatCount } from '../../model/format';
import type { GrowingState } from '../../model/records';
import { DATA_KEY } from '../../model/redact';
import { sum } from '../../model/statistics';
import {
  isWeak,
  type Confidence,
  type Frame,
  type Holder,
  type HolderFinding,
  type OpenerFinding,
  type SiteFinding,
  type Suspect,
} from '../../model/suspects';
import { nextStepFor, nextStepForCache, nextStepForOpener } from './advice';
import { isFilling } from './caches';
import { bytesPerSecondOf, precedence, type Leak } from './group';
import { MAJOR_SHARE, MIN_SHARE, type Attribution } from './shares';
import {
  besideGrowthOf,
  describeFrame,
  describeHolder,
  describeOpener,
  describeSite,
  nameHolder,
} from './wording';

const MAX_OTHER_HOLDERS = 4;
const MAX_ALTERNATIVES = 2;

/** Points out of 100: for the share of the growth, for naming a variable, and for a second kind of evidence. */
const POINTS = { share: 70, named: 22, corroborated: 8 };

export const holderId = ({ file, path }: Holder): string => `holder:${file ?? ''}:${path}`;

const belowHigh = (confidence: Confidence): Confidence => (confidence === 'high' ? 'medium' : confidence);

/** The holder that names the leak, with the counts of its namesakes in other closures. */
function leaderOf({ holders }: Leak, previousIds: readonly string[]): HolderFinding | undefined {
  const [best] = holders;
  if (!best) return undefined;
  // Several holders of one leak trade places from count to count, so the one that has been named keeps the name.
  const first =
    holders.find(
      (one) =>
        precedence(one) === precedence(best) &&
        previousIds.includes(holderId(one.holder)) &&
        bytesPerSecondOf(one) >= bytesPerSecondOf(best) / 2,
    ) ?? best;
  const namesakes = holders.filter(
    ({ holder, overlaps }) => holderId(holder) === holderId(first.holder) && !overlaps.includes(first.key),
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
      ...(isFilling(leader) && { capacity: leader.capacity }),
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

type Share = Pick<Attribution, 'share' | 'shares' | 'bytesPerSecond' | 'confidence'>;

function scored({ share, shares, bytesPerSecond, confidence }: Share, bonus: number, severity: Severity) {
  return {
    // The bonus grows with the share, so a trifle with a name does not outrank the site of the real leak.
    score: Math.round(POINTS.share * share + bonus * Math.min(1, share / MAJOR_SHARE)),
    confidence,
    severity: share >= MAJOR_SHARE ? severity : 'warning',
    resources: [...shares].filter(([, part]) => part >= MIN_SHARE.holder).map(([resource]) => resource),
    bytesPerSecond: Math.round(bytesPerSecond),
    evidence: { shareOfGrowth: Number(share.toFixed(2)) },
  } satisfies Partial<Suspect>;
}

/** What hangs off a timer or a global was declared nowhere, so it belongs to the application's code that fills it. */
function placed({ holder }: HolderFinding, site: Frame | undefined) {
  const isOwnSite = site && !site.file.includes('node_modules') && !site.file.startsWith('node:');
  return holder.file === null && isOwnSite ? { ...holder, file: site.file } : holder;
}

/** The fault of a weak collection lies with whatever keeps its keys, and a path that is all hidden names nothing. */
const isOnlyALead = (holder: Holder) => isWeak(holder) || holder.path.replaceAll(DATA_KEY, '') === '';

/** A package's collections often index one large graph, and any of them may be charged with it. */
const isOneOfSeveralIndexes = ({ holders }: Leak, { holder, weight }: HolderFinding) =>
  holder.package !== null &&
  weight.truncated === true &&
  holders.some((other) => other.holder.path !== holder.path);

function holderSuspect(attribution: Attribution, leader: HolderFinding, severity: Severity): Suspect {
  const { leak, growsWith } = attribution;
  const site = leadingSite(leak)?.site;
  const corroborated = site ?? leader.watched ?? leader.writers[0];
  const common = scored(attribution, POINTS.named + (corroborated ? POINTS.corroborated : 0), severity);
  const holder = placed(leader, site);
  const alternatives = attribution.alternatives
    .slice(0, MAX_ALTERNATIVES)
    .map((one) => nameHolder(one.holder))
    .join(' or ');
  const inferred = leak.inferredBytesPerSecond > leak.heapBytesPerSecond / 2;
  return {
    id: holderId(leader.holder),
    summary: [
      describeHolder({ ...leader, holder }, common.bytesPerSecond),
      leak.isBounded && `, and stops at its limit of about ${formatCount(leader.capacity ?? 0)}`,
      besideGrowthOf(growsWith),
      alternatives && `; the cause may also be ${alternatives}`,
    ]
      .filter(Boolean)
      .join(''),
    ...common,
    ...(leak.isBounded && { ignored: true }),
    confidence:
      isOnlyALead(holder) || isOneOfSeveralIndexes(leak, leader)
        ? belowHigh(common.confidence)
        : common.confidence,
    nextStep: leak.isBounded
      ? nextStepForCache(leader)
      : nextStepFor({ finding: leader, site, inferred, growsWith }),
    evidence: { ...common.evidence, ...evidenceOf(leak, leader), ...(alternatives && { alternatives }) },
    holder,
    ...(site && { site }),
  };
}

function siteSuspect(attribution: Attribution, { site }: SiteFinding, severity: Severity): Suspect {
  const common = scored(attribution, 0, severity);
  return {
    id: `site:${site.file}:${site.function}`,
    summary: describeSite(site, common.bytesPerSecond) + besideGrowthOf(attribution.growsWith),
    ...common,
    confidence: belowHigh(common.confidence),
    nextStep: nextStepFor({ site, inferred: false }),
    evidence: { ...common.evidence, ...evidenceOf(attribution.leak, undefined) },
    site,
  };
}

/** Undefined for a leak whose share is too small to tell from noise. */
export function leakSuspect(
  attribution: Attribution,
  previousIds: readonly string[],
  severity: Severity,
): Suspect | undefined {
  const { leak, share, isGuess } = attribution;
  const leader = leaderOf(leak, previousIds);
  if (!isGuess && !(share >= MIN_SHARE[leader ? 'holder' : 'site'])) return undefined;
  if (leader) return holderSuspect(attribution, leader, severity);
  const site = leadingSite(leak);
  return site && siteSuspect(attribution, site, severity);
}

export function openerSuspect(opener: OpenerFinding, severity: Severity): Suspect | undefined {
  const { resource, site, share } = opener;
  if (share < MIN_SHARE.site) return undefined;
  const shares = new Map([[resource, share]]);
  const confidence = share > 1 - MAJOR_SHARE ? 'medium' : 'low';
  return {
    id: `site:${site.file}:${site.function}`,
    summary: describeOpener(opener),
    ...scored({ share, shares, bytesPerSecond: 0, confidence }, POINTS.named, severity),
    nextStep: nextStepForOpener(opener),
    site,
  };
}

export function watchedSuspect(
  attribution: Attribution,
  state: GrowingState,
  severity: Severity,
): Suspect | undefined {
  const common = scored(attribution, POINTS.named, severity);
  if (common.resources.length === 0) return undefined;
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

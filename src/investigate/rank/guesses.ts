// The last resort, for memory that a thorough search has tied to nothing. Each guess has low confidence and keeps its
// small measured share, so the search goes on and any better suspect takes its place.
import { sum } from '../../model/statistics';
import type { SiteFinding } from '../../model/suspects';
import { isMemory, type FloorTrend, type Resource } from '../../model/trends';
import { MIN_ENTRIES_TO_INFER, newLeak } from './group';
import { MAJOR_SHARE, type Attribution } from './shares';

/** Node's modules that hand out new Buffers. */
const MAKES_BUFFERS = /^node:(buffer|zlib|fs|internal\/(buffer|encoding|blob|crypto\/.+))$/;

/** A promise's resolver, for one, weighs nothing and keeps the result. */
const hidesItsWeight = ({ leak }: Attribution) =>
  !leak.isBounded &&
  leak.holders.some(({ weight, holder }) => weight.opaque && holder.entries >= MIN_ENTRIES_TO_INFER);

function guessHolder(attributions: readonly Attribution[]): Attribution | undefined {
  const [first, ...others] = attributions.filter(hidesItsWeight).sort((a, b) => b.share - a.share);
  return first && { ...first, alternatives: others.map(({ leak }) => leak.holders[0]!) };
}

/** The sampler does not see bytes outside the heap, but it does see the small objects that own them. */
function guessSite(sites: readonly SiteFinding[], resource: Resource): Attribution | undefined {
  const own = sites.filter(({ site }) => site.stack.some((frame) => frame.package === null));
  const makesBuffers = ({ site }: SiteFinding) => MAKES_BUFFERS.test(site.stack[0]?.file ?? '');
  const finding =
    (resource === 'external' && own.find(makesBuffers)) ||
    [...own, ...sites].find(({ confirmed, site }) => confirmed && !site.file.startsWith('node:'));
  if (!finding) return undefined;
  const { bytesPerSecond } = finding;
  const leak = newLeak({ sites: [finding], heapBytesPerSecond: bytesPerSecond });
  return { leak, share: 0, shares: new Map(), bytesPerSecond, confidence: 'low', alternatives: [] };
}

/** At most one for each floor of memory that leaks and that the attributions do not explain. */
export function guessesFor(
  attributions: readonly Attribution[],
  sites: readonly SiteFinding[],
  floors: readonly FloorTrend[],
): Attribution[] {
  return floors.flatMap(({ resource, state }) => {
    const explained = sum(attributions.map(({ shares }) => shares.get(resource) ?? 0));
    if (state !== 'leaking' || !isMemory(resource) || explained >= MAJOR_SHARE) return [];
    const guess = resource === 'heap' ? guessHolder(attributions) : guessSite(sites, resource);
    return guess ? [{ ...guess, confidence: 'low', growsWith: resource, isGuess: true }] : [];
  });
}

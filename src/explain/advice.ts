// What to do about a holder. Each rule needs evidence from the census, and the first that has it applies.
import { describeFrame, placeOf } from '../model/explanation';
import { formatBytes, formatCount } from '../model/format';
import { isWeak, OF_WEAK_REFS, type Frame } from '../model/suspects';
import type { Changes, Finding } from './findings';

interface Rule {
  applies: (finding: Finding) => boolean;
  advice: (finding: Finding) => string;
}

const rule = (applies: Rule['applies'], advice: string | Rule['advice']): Rule => ({
  applies,
  advice: typeof advice === 'string' ? () => advice : advice,
});

/** How much more a cache takes until it is full. Infinite for what is no cache that is still filling. */
export function bytesUntilFull({ limit, holder, bytesPerSecond, entriesPerSecond }: Finding): number {
  if (!limit || limit.isExceeded) return Infinity;
  return (Math.max(0, limit.capacity - (holder.entries ?? 0)) * bytesPerSecond) / entriesPerSecond;
}

/** `src/auth.ts:20, 31` */
function listOf(places: Changes['addedAt'] = []): string {
  const told = places.map((place, at) => (place.file === places[at - 1]?.file ? place.line : placeOf(place)));
  return [...new Set(told)].join(', ');
}

const RULES: Rule[] = [
  rule(
    ({ holder, unit }) => unit !== 'bytes' && holder.file?.startsWith('node:internal/modules/esm/') === true,
    'Node keeps every ES module that it has loaded: do not import() one again under a new URL or query',
  ),
  rule(
    ({ holder }) => holder.path === 'module.children',
    'A module that is deleted from require.cache stays among the children of the one that required it: require it only once, or remove it from module.children too',
  ),
  rule(
    ({ holder }) => holder.type === 'stream buffer',
    'It is written faster than it drains: wait for "drain", or use pipeline()',
  ),
  rule(
    ({ traits }) => traits.includes('unread-data'),
    'Data has arrived that nothing reads: read or cancel each body, also of a clone and after an error',
  ),
  rule(
    ({ unit }) => unit === 'reactions',
    ({ holder }) =>
      `${holder.path} does not settle, and keeps every then(), await and Promise.race() on it: race a new promise each time, or use a listener that you remove`,
  ),
  rule(
    ({ unit, holder }) => unit === 'listeners' && holder.path.endsWith('[kEvents]'),
    ({ trace }) =>
      `The ${trace?.some(({ type }) => type === 'AbortSignal') ? 'signal' : 'target'} outlives its listeners: remove each one when its work is done, since { once: true } acts only if the event comes`,
  ),
  rule(({ unit }) => unit === 'listeners', 'Remove each listener when its work is done, or add it only once'),
  rule(
    ({ unit }) => unit === 'closures',
    'Each new closure captures the one before it: wrap only once, or clear that variable',
  ),
  rule(({ unit }) => unit === 'timers', 'Clear each timer when its work is done'),
  rule(({ unit }) => unit === 'sockets', 'Close each connection when its work is done, or share one client'),
  rule(
    ({ unit }) => unit === 'handles',
    ({ holder }) =>
      `Only a native handle keeps each ${holder.type}, with all that it refers to, so no variable can let it go: close or free it when its work is done`,
  ),
  rule(
    ({ holder }) => holder.type === 'WebAssembly.Memory',
    'WebAssembly memory is not garbage-collected: dispose of what you create in that module, or reuse it',
  ),
  rule(
    ({ holder }) => holder.type === 'chain of promises',
    'Each promise waits for the next, as when an async function returns a call of itself: use a loop',
  ),
  rule(
    ({ holder }) => holder.type === 'FinalizationRegistry',
    'The registered objects are never collected: make sure that no held value refers to its own target',
  ),
  rule(
    ({ holder }) => holder.type.endsWith(OF_WEAK_REFS),
    ({ holder }) =>
      `The WeakRefs in ${holder.path} stay although their targets may have gone: remove each one, and find what keeps the targets alive`,
  ),
  rule(
    ({ holder, contents }) => isWeak(holder) && contents?.keysKeptBy !== undefined,
    ({ holder, contents }) =>
      `An entry of ${holder.path} lives as long as its key, and ${contents?.keysKeptBy} keeps the keys: let go of them there`,
  ),
  rule(
    ({ holder }) => isWeak(holder),
    ({ holder }) => `Find what keeps the keys of ${holder.path} alive`,
  ),
  rule(
    ({ contents }) => contents?.keysKeptBy !== undefined,
    ({ contents }) =>
      `These lie in a WeakMap, under a key that ${contents?.keysKeptBy} keeps alive: use a new object as the key each time, or undo what is registered under it`,
  ),
  rule(
    ({ limit }) => limit?.isExceeded === true,
    ({ holder }) =>
      `${holder.path} goes on growing although its cache is at the limit that it states: what is evicted is not let go`,
  ),
  rule(
    ({ limit }) => limit !== undefined,
    (finding) =>
      `Its limit of about ${formatCount(finding.limit?.capacity ?? 0)} entries lets it take ${formatBytes(bytesUntilFull(finding))} more: lower the limit`,
  ),
  rule(
    ({ contents, unit }) => contents?.parentBytes !== undefined && unit === 'entries',
    ({ holder }) =>
      `The strings in ${holder.path} are substrings, and each keeps the whole text that it was cut from: copy them, as with structuredClone(), or bound ${holder.path}`,
  ),
  rule(
    ({ unit, holder }) => unit === 'bytes' && holder.type !== 'object',
    ({ holder }) => `Flush or truncate ${holder.path}`,
  ),
  rule(
    ({ changes }) => changes !== undefined && changes.removedAt.length > 0,
    ({ changes }) =>
      `Entries are added at ${listOf(changes?.addedAt)} and removed at ${listOf(changes?.removedAt)}: find the case in which the removal does not run`,
  ),
  rule(
    ({ changes }) => changes !== undefined,
    (finding) =>
      `Entries are added at ${listOf(finding.changes?.addedAt)}, and no line was found there that removes one. ${generalAdvice(finding)}`,
  ),
];

/** It has no theory of why the entries stay. */
function generalAdvice({ holder, holds }: Finding): string {
  if (holder.package)
    return `Find which of your calls adds to ${holder.path}, and whether another call releases that`;
  const verb = holds.length > 0 ? 'Close and delete' : 'Delete';
  return `${verb} entries of ${holder.path}${holder.file ? ` in ${holder.file}` : ''} when they are done with, or bound it by size or age`;
}

/** The application's function that a package's holder keeps. */
export const ownCallbackOf = ({ holder, callback }: Finding): Frame | undefined =>
  holder.package !== null && callback?.package === null ? callback : undefined;

/** The reader cannot change a package, so the advice about one opens with the application's own code. */
function startOf(finding: Finding, start = ownCallbackOf(finding)): string | undefined {
  const { holder, reachedFrom, trace } = finding;
  if (start) return `Start at ${describeFrame(start)}.`;
  if (holder.package === null) return undefined;
  const step = reachedFrom && trace?.findLast(({ file }) => file === reachedFrom);
  return reachedFrom && `Start in ${step ? placeOf(step) : reachedFrom}.`;
}

/** The fault is probably the package's own if it breaks its own limit, or if nothing of the application's leads to it. */
function upgradeOf(finding: Finding): string | undefined {
  // A WeakMap is not at fault for how long its keys live.
  const { limit, keyOwner, owner: holderOwner } = finding;
  const owner = keyOwner ?? holderOwner;
  if (owner?.kind !== 'package' || (startOf(finding) && !limit?.isExceeded)) return undefined;
  // It is the caller that leaves a body unread.
  if (finding.traits.includes('unread-data')) return undefined;
  // What a call in progress leads to may have been passed in.
  const isInCall = finding.trace
    ?.slice(0, -1)
    .some(({ name }) => name === '(reaction)' || name === '(stack)');
  // A general library, such as one of observables, keeps what another package has forgotten to release.
  const importers = limit?.isExceeded ? undefined : finding.importers;
  const names = importers?.length ? ` (${importers.join(' or ')})` : '';
  const caller = isInCall || importers ? `, or of the package that calls it${names},` : '';
  const reason = limit?.isExceeded
    ? 'It does not keep to its own limit'
    : 'No variable or callback of yours was found to hold it';
  return `${reason}, so an upgrade of ${[owner.name, owner.version].filter(Boolean).join(' from ')}${caller} is the first thing to try.`;
}

/** `start` is a line of the application's that is known to fill the holder. */
export function nextStepFor(finding: Finding, start?: Frame): string {
  const { callback, sourceMapAdvice } = finding;
  const advice = (RULES.find(({ applies }) => applies(finding))?.advice ?? generalAdvice)(finding);
  const lead = callback && !ownCallbackOf(finding) && `The callback is ${describeFrame(callback)}.`;
  return [startOf(finding, start), `${advice}.`, lead, upgradeOf(finding), sourceMapAdvice]
    .filter(Boolean)
    .join(' ');
}

// The one sentence that describes a suspect.
import { formatByteRate, formatBytes, formatCount } from '../../model/format';
import type { Frame, Holder, HolderFinding, OpenerFinding, Site } from '../../model/suspects';
import type { Resource } from '../../model/trends';

export function describeFrame(frame: Frame): string {
  return `${frame.function} (${frame.file}:${frame.line})`;
}

function amount(unit: HolderFinding['unit'], count: number): string {
  if (unit === 'closures') return `at least ${formatCount(count)} ${unit}`;
  return unit === 'bytes' ? formatBytes(count) : `${formatCount(count)} ${unit}`;
}

/** `sessions (Map in src/auth.ts:12)` */
export function nameHolder({ path, type, file, line }: Holder, reachedFrom?: string): string {
  const place = file ? ` in ${file}${line === undefined ? '' : `:${line}`}` : '';
  return `${path} (${type}${place}${reachedFrom ? `, reached from ${reachedFrom}` : ''})`;
}

/** `sessions (Map in src/auth.ts:12) grew to 48,210 entries, +2.1 MB/min` */
export function describeHolder(finding: HolderFinding, bytesPerSecond: number): string {
  const { holder, unit, collections, reachedFrom } = finding;
  const across = collections > 1 ? ` in ${formatCount(collections)} collections` : '';
  const size = `${amount(unit, holder.entries)}${across}`;
  return `${nameHolder(holder, reachedFrom)} grew to ${size}, ${formatByteRate(bytesPerSecond)}`;
}

/** V8 charges an inlined function's allocations to its caller, so a site never claims more than this. */
export function describeSite(site: Site, bytesPerSecond: number): string {
  const callee =
    site.package && !site.file.includes('node_modules') ? `code of ${site.package}` : 'a function';
  return `memory allocated in ${describeFrame(site)}, or in ${callee} that it calls, stays alive, ${formatByteRate(bytesPerSecond)}`;
}

/** Ends the sentence of a suspect that is tied to a floor only by growing with it. */
export const besideGrowthOf = (resource: Resource | undefined): string =>
  resource ? `, while ${resource} memory grows` : '';

export function describeOpener({ resource, kind, site }: OpenerFinding): string {
  const caller = site.stack.find(
    ({ file, package: owner }) => owner === null && !file.includes('node_modules'),
  );
  const under =
    caller && describeFrame(caller) !== describeFrame(site) ? `, under ${describeFrame(caller)},` : '';
  return `${kind === 'connection' ? 'connections' : resource} opened in ${describeFrame(site)}${under} stay open`;
}

import { formatByteRate, formatBytes, formatCount } from '../../model/format';
import { isWeak, type Frame, type HolderFinding, type Site } from '../../model/suspects';

export function describeFrame(frame: Frame): string {
  return `${frame.function} (${frame.file}:${frame.line})`;
}

function amount(unit: HolderFinding['unit'], count: number): string {
  if (unit === 'closures') return `at least ${formatCount(count)} ${unit}`;
  return unit === 'bytes' ? formatBytes(count) : `${formatCount(count)} ${unit}`;
}

/** `sessions (Map in src/auth.ts) grew to 48,210 entries, +2.1 MB/min` */
export function describeHolder(finding: HolderFinding, bytesPerSecond: number): string {
  const { holder, unit, collections, reachedFrom } = finding;
  const place = `${holder.file ? ` in ${holder.file}` : ''}${reachedFrom ? `, reached from ${reachedFrom}` : ''}`;
  const across = collections > 1 ? ` in ${formatCount(collections)} collections` : '';
  const size = `${amount(unit, holder.entries)}${across}`;
  return `${holder.path} (${holder.type}${place}) grew to ${size}, ${formatByteRate(bytesPerSecond)}`;
}

/** V8 charges an inlined function's allocations to its caller, so a site never claims more than this. */
export function describeSite(site: Site, bytesPerSecond: number): string {
  const callee =
    site.package && !site.file.includes('node_modules') ? `code of ${site.package}` : 'a function';
  return `memory allocated in ${describeFrame(site)}, or in ${callee} that it calls, stays alive, ${formatByteRate(bytesPerSecond)}`;
}

function remedy({ holder, unit }: HolderFinding): string {
  if (unit === 'listeners') return 'Remove each listener when its work is done, or add it only once';
  if (unit === 'closures')
    return 'Each new closure captures the one before it: wrap only once, or clear that variable';
  if (unit === 'timers') return 'Clear each timer when its work is done';
  if (unit === 'sockets') return 'Close each connection when its work is done, or share one client';
  if (unit === 'handles') return 'Close each handle when its work is done';
  if (holder.type === 'stream buffer') return 'Respect backpressure: wait for "drain", or use pipeline()';
  if (isWeak(holder)) return `Find what keeps the keys of ${holder.path} alive`;
  if (unit !== 'entries') return `Flush or truncate ${holder.path}`;
  return holder.package
    ? `${holder.package} keeps an entry for each distinct key or call: bound what you pass it, or release what you create`
    : `Delete entries of ${holder.path}${holder.file ? ` in ${holder.file}` : ''} when they are done with, or bound it by size or age`;
}

export function nextStepFor(finding: HolderFinding | undefined, site: Site | undefined): string {
  if (!finding)
    return (
      'No variable that can be read holds it. Look there for promises that never settle, such as a long-lived one ' +
      'in Promise.race, and for local variables of a loop; or take two heap snapshots and run "heap-guardian diff".'
    );
  const [writer] = finding.writers;
  const lead = writer
    ? ` It is written by ${describeFrame(writer)}${writer.operation ? ` during ${writer.operation}` : ''}.`
    : finding.callback
      ? ` ${finding.unit === 'sockets' ? 'Look at' : 'The callback is'} ${describeFrame(finding.callback)}.`
      : site
        ? ` The memory is allocated in or below ${describeFrame(site)}.`
        : '';
  return `${remedy(finding)}.${lead}`;
}

// What to do about a suspect. It says only what the evidence shows.
import { formatBytes, formatCount } from '../../model/format';
import {
  isWeak,
  OF_WEAK_REFS,
  type Frame,
  type HolderFinding,
  type OpenerFinding,
  type Site,
} from '../../model/suspects';
import type { Resource } from '../../model/trends';
import { bytesUntilFull, isFilling } from './caches';
import { describeFrame } from './wording';

interface AdviceInput {
  finding?: HolderFinding | undefined;
  site?: Site | undefined;
  /** Most of the memory is seen only at the site, and not in the holder's entries. */
  inferred: boolean;
  growsWith?: Resource | undefined;
}

const SNAPSHOT_ADVICE = 'To see what keeps it, take two heap snapshots and run "heap-guardian diff".';

/** Node's own code whose surviving memory has one usual cause. */
const CAUSES_BY_FILE = [
  {
    file: /^node:internal\/modules\/esm\//,
    remedy:
      'Node keeps every ES module that it has loaded: do not import() one again under a new URL or query',
  },
];

const REMEDIES_BY_UNIT: Partial<Record<HolderFinding['unit'], string>> = {
  listeners: 'Remove each listener when its work is done, or add it only once',
  closures: 'Each new closure captures the one before it: wrap only once, or clear that variable',
  timers: 'Clear each timer when its work is done',
  sockets: 'Close each connection when its work is done, or share one client',
  handles: 'Close each handle when its work is done',
};

const REMEDIES_BY_OPENING: Record<string, string> = {
  connection: 'Share one agent or client, or close each one when its work is done.',
  descriptors:
    'Close each file when its work is done, also after an error. pipeline() does, and pipe() does not.',
  threads: 'Terminate each worker when its work is done, or share one pool.',
};

function remedyForHolder(finding: HolderFinding, { inferred, growsWith }: AdviceInput): string {
  const { holder, unit, weight } = finding;
  if (weight.unreadData && holder.type !== 'stream buffer')
    return 'Data has arrived that nothing reads: read or cancel each body, also of a clone and after an error';
  const remedy = REMEDIES_BY_UNIT[unit];
  if (remedy) return remedy;
  if (holder.type === 'stream buffer') return 'Respect backpressure: wait for "drain", or use pipeline()';
  if (holder.type === 'WebAssembly.Memory')
    return 'WebAssembly memory is not garbage-collected: dispose of what you create in that module, or reuse it';
  if (holder.type.endsWith(OF_WEAK_REFS))
    return `The WeakRefs in ${holder.path} are never cleared: find what keeps their targets alive, such as a listener or a FinalizationRegistry's held value`;
  if (isWeak(holder)) return `Find what keeps the keys of ${holder.path} alive`;
  if (unit !== 'entries') return `Flush or truncate ${holder.path}`;
  if (holder.path === 'module.children')
    return 'A module that is deleted from require.cache stays among the children of the one that required it: require it only once, or remove it from module.children too';
  if (inferred && weight.substrings && !weight.opaque)
    return `The strings in ${holder.path} are substrings, and each keeps the whole text that it was cut from: copy them, as with structuredClone(), or bound ${holder.path}`;
  if (isFilling(finding))
    return `Its limit of about ${formatCount(finding.capacity ?? 0)} entries lets it take ${formatBytes(bytesUntilFull(finding))} more: lower the limit`;
  if (holder.package)
    return `${holder.package} keeps these entries: close or release what you create with it, or bound the distinct values that you pass it`;
  const holdsResource = weight.holds.length > 0 || (growsWith !== undefined && growsWith !== 'heap');
  const verb = holdsResource ? 'Close and delete' : 'Delete';
  return `${verb} entries of ${holder.path}${holder.file ? ` in ${holder.file}` : ''} when they are done with, or bound it by size or age`;
}

/** The line that the evidence points to, and a sentence that says so. */
function leadOf({ finding, site }: AdviceInput): { frame: Frame; sentence: string } | undefined {
  const [writer] = finding?.writers ?? [];
  if (writer) {
    const during = writer.operation ? ` during ${writer.operation}` : '';
    return { frame: writer, sentence: `It is written by ${describeFrame(writer)}${during}.` };
  }
  if (finding?.callback) {
    const opening = finding.unit === 'sockets' ? 'Look at' : 'The callback is';
    return { frame: finding.callback, sentence: `${opening} ${describeFrame(finding.callback)}.` };
  }
  // A line inside Node tells the reader nothing that the holder does not.
  const frame = site && [site, ...site.stack].find(({ file }) => !file.startsWith('node:'));
  return frame && { frame, sentence: `The memory is allocated in or below ${describeFrame(frame)}.` };
}

/** The reader cannot change a package, so the advice about one opens with the application's own code. */
function startInApplication(input: AdviceInput): string | undefined {
  const { finding, site } = input;
  const frames = [...(finding?.writers ?? []), finding?.callback, ...(site?.stack ?? [])];
  const frame = frames.find((one) => one?.package === null && !one.file.includes('node_modules'));
  if (frame) return `Start at ${describeFrame(frame)}.`;
  return finding?.reachedFrom && `Start in ${finding.reachedFrom}.`;
}

export function nextStepFor(input: AdviceInput): string {
  const { finding, site } = input;
  const cause = CAUSES_BY_FILE.find(({ file }) => file.test(finding?.holder.file ?? site?.file ?? ''));
  const remedy = cause?.remedy ?? (finding && remedyForHolder(finding, input));
  const inPackage = Boolean(finding ? finding.holder.package : site?.package);
  const start = inPackage ? startInApplication(input) : undefined;
  if (!remedy)
    return [start, 'No variable that can be read holds it.', SNAPSHOT_ADVICE].filter(Boolean).join(' ');
  const lead = finding && leadOf(input);
  const saysMore = lead && !start?.includes(describeFrame(lead.frame));
  return [start, `${remedy}.`, saysMore && lead.sentence, finding?.sourceMapAdvice].filter(Boolean).join(' ');
}

export function nextStepForCache(finding: HolderFinding): string {
  return `None is needed: it takes about ${formatBytes(bytesUntilFull(finding))} more until it is full.`;
}

export function nextStepForOpener({ resource, kind, site }: OpenerFinding): string {
  const start = startInApplication({ site, inferred: false }) ?? `Start at ${describeFrame(site)}.`;
  return `${start} ${REMEDIES_BY_OPENING[kind ?? resource] ?? 'Close each one when its work is done.'}`;
}

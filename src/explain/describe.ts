// Says what a holder is: its name, its type, and what its entries have in them.
import type { Content, Step, Traced } from '../census/trace';
import { isPart } from '../heap/heap';
import { printable } from '../model/format';
import { DATA_KEY } from '../model/redact';
import { OF_WEAK_REFS, OWN_PACKAGE, type Frame, type Holder, type Owner } from '../model/suspects';
import type { Resource } from '../model/trends';
import { findChanges } from './changes';
import { Explainer } from './explainer';
import type { Finding, Trait, Unit } from './findings';
import { Namer, type Name } from './namer';
import { fieldNameOf } from './naming-rules';
import { GENERATED_CODE, ownerOfScript, type Sources } from './source/sources';
import { isUndeclared } from './wording';

export type Description = Pick<
  Finding,
  | 'unit'
  | 'holds'
  | 'traits'
  | 'reachedFrom'
  | 'callback'
  | 'sourceMapAdvice'
  | 'trace'
  | 'contents'
  | 'owner'
  | 'changes'
  | 'keyOwner'
  | 'importers'
> & {
  holder: Omit<Holder, 'entries'>;
};

/** Node's classes whose instances stand for a resource. */
const RESOURCES_BY_CLASS: [RegExp, Resource[]][] = [
  [/^(TCP|UDP|Pipe|TLSWrap|Socket|TLSSocket)$/, ['sockets', 'descriptors']],
  [/^(Timeout|Immediate)$/, ['timers']],
  [/^Worker$/, ['threads']],
  [/^(FileHandle|Dir|DirHandle|ReadStream|WriteStream)$/, ['descriptors']],
  [/^(FSEvent|FSWatcher|StatWatcher|MessagePort|Process|ChildProcess)$/, ['handles']],
];
const STREAM_STATE = /^_(writ|read)ableState$/;
/** The buffers of readable streams count as unread data from this share of the entries' weight. */
const UNREAD_SHARE = 0.25;

/** Each path of the contents, nearest first. */
function flatten(contents: readonly Content[]): Content[] {
  const all = [...contents];
  for (const content of all) all.push(...content.contents);
  return all;
}

const mostNumerous = (contents: readonly Content[]) => contents.toSorted((a, b) => b.count - a.count)[0];

function resourcesIn(contents: readonly Content[]): Resource[] {
  const classes = contents.flatMap(({ via }) =>
    via.kind === 'class' && (!via.place || ownerOfScript(via.place.script.name) === 'node') ? [via] : [],
  );
  const named = classes.flatMap(
    ({ name }) => RESOURCES_BY_CLASS.find(([pattern]) => pattern.test(name))?.[1] ?? [],
  );
  return [...new Set([...named, ...(classes.some(({ place }) => !place) ? (['native'] as const) : [])])];
}

/** `contents` are flattened, with the heaviest first. */
function traitsOf(contents: readonly Content[]): Trait[] {
  const hasUnread = ({ via, contents: parts }: Content) =>
    via.kind === 'field' &&
    via.name === '_readableState' &&
    flatten(parts).some(
      (part) =>
        (part.via.kind === 'class' && part.via.name === 'Buffer') ||
        (part.via.kind === 'field' &&
          part.via.name === 'buffer' &&
          part.bytes >= UNREAD_SHARE * contents[0]!.bytes),
    );
  return contents.some(hasUnread) ? ['unread-data'] : [];
}

function typeOf({ kind, steps, link, contents }: Traced): { type: string; unit: Unit } {
  const own = steps.at(-1)?.facts?.type ?? 'object';
  const isUnder = (name: string, distance: number) =>
    steps.slice(-1 - distance).some((step) => fieldNameOf(step) === name);
  if (kind === 'bytes') return { type: own === 'function' ? 'object' : own, unit: 'bytes' };
  if (
    (own === 'Array' && fieldNameOf(steps.at(-2)) === '_events') ||
    (kind === 'list' && isUnder('kEvents', 2))
  )
    return { type: 'listeners', unit: 'listeners' };
  if (steps.slice(-3).some((step) => STREAM_STATE.test(fieldNameOf(step) ?? '')))
    return { type: 'stream buffer', unit: 'entries' };
  if (kind === 'collection') {
    const isOfWeakRefs = contents.some(({ via, facts }) => via.kind === 'entry' && facts?.type === 'WeakRef');
    return {
      type: (own === 'function' ? 'object' : own) + (isOfWeakRefs ? OF_WEAK_REFS : ''),
      unit: 'entries',
    };
  }
  if (isPart(link, '(reaction)')) return { type: 'pending Promise', unit: 'reactions' };
  if (isPart(link, '(continuation)')) return { type: 'chain of promises', unit: 'entries' };
  if (isPart(link, '(registration)')) return { type: 'FinalizationRegistry', unit: 'entries' };
  return link?.kind === 'variable'
    ? { type: 'chain of closures', unit: 'closures' }
    : { type: 'linked list', unit: 'entries' };
}

/** An `EventTarget` has its listeners in a list, under a key that cannot be told. */
function withoutInnerSteps({ steps }: Traced, unit: Unit): Step[] {
  const events = unit === 'listeners' ? steps.findLastIndex((step) => fieldNameOf(step) === 'kEvents') : -1;
  return events >= steps.length - 3 && events >= 0 ? steps.slice(0, events + 1) : steps;
}

/** A longer list of the packages that import a holder's would be no lead. */
const MAX_IMPORTERS = 3;

export class Describer {
  private readonly namer: Namer;

  constructor(private readonly sources: Sources) {
    this.namer = new Namer(sources);
  }

  async describe(traced: Traced): Promise<Description> {
    const contents = flatten(traced.contents);
    const { callback, isFunction } = await this.codeIn(contents);
    const inRuntime = traced.steps.length === 1 ? await this.nameRoot(traced, contents, callback) : undefined;
    const { type, unit } = inRuntime ?? typeOf(traced);
    const { reachedFrom, sourceMapAdvice, ...name } =
      inRuntime?.name ?? (await this.namer.name(withoutInnerSteps(traced, unit)));
    // Nobody declared `process` or a timer, so those belong to the code that they run.
    const isOfCallback = isUndeclared(name) || (name.package === 'node' && unit === 'listeners');
    const home =
      isOfCallback && callback ? { path: name.path, file: callback.file, package: callback.package } : name;
    const keeper = traced.keyKeeper && (await this.namer.name(traced.keyKeeper));
    const [owner, keyOwner] = [this.ownerOf(home), keeper && this.ownerOf(keeper)];
    const blamed = (keyOwner ?? owner)?.name;
    const importers = blamed && this.sources.importersOf(blamed, MAX_IMPORTERS + 1);
    const changes =
      traced.isInFull && traced.kind === 'collection' && (await findChanges(this.sources, traced.steps));
    // A package's objects have many functions, and the nearest says nothing of why they stay.
    const isTelling =
      unit !== 'entries' || callback?.package === null || traced.entryClass?.kind === 'function';
    return {
      holder: { ...home, type },
      ...(owner && { owner }),
      ...(keyOwner && { keyOwner }),
      ...(importers && { importers: importers.length > MAX_IMPORTERS ? [] : importers }),
      // The lines inside another package's general queue say nothing of who fills it.
      ...(changes && changes.addedAt[0]?.package === home.package && { changes }),
      ...(traced.isInFull &&
        (await new Explainer(this.sources, traced).explain(
          isFunction && isTelling ? callback : undefined,
          keeper,
        ))),
      unit,
      holds: resourcesIn(contents),
      traits: traitsOf(contents),
      ...(reachedFrom && { reachedFrom }),
      ...(sourceMapAdvice && { sourceMapAdvice }),
      ...(callback && unit !== 'entries' && unit !== 'bytes' && { callback }),
    };
  }

  /** What is in no file, such as a socket, is kept by Node but was opened by someone who is not known. */
  private ownerOf({ file, package: name }: Pick<Holder, 'file' | 'package'>): Owner | undefined {
    if (name === 'node') return { kind: 'node', version: process.versions.node };
    if (file === null || file === GENERATED_CODE) return undefined;
    if (name === null) return { kind: 'application' };
    const version = this.sources.versionOf(file);
    return { kind: 'package', name, ...(version && { version }) };
  }

  /** The nearest function or class in the entries that the application wrote, or else a package. */
  private async codeIn(contents: readonly Content[]): Promise<{ callback?: Frame; isFunction?: boolean }> {
    const written = contents.flatMap(({ via }) =>
      (via.kind === 'function' || via.kind === 'class') &&
      via.place &&
      ownerOfScript(via.place.script.name) !== 'node'
        ? { ...via, place: via.place }
        : [],
    );
    for (const wanted of ['function', 'class'])
      for (const { name, place } of written.filter(({ kind }) => kind === wanted)) {
        const callback = await this.sources.frame(name, place);
        // The profilers wrap requests and handlers, which does not make those ours.
        if (callback.package !== OWN_PACKAGE) return { callback, isFunction: wanted === 'function' };
      }
    return {};
  }

  /** What only a part of the runtime keeps is named by what it is. */
  private async nameRoot({ steps: [root] }: Traced, contents: Content[], callback: Frame | undefined) {
    const named = (path: string, type: string, unit: Unit): { name: Name; type: string; unit: Unit } => ({
      name: { path, file: null, package: null },
      type,
      unit,
    });
    const entry = mostNumerous(contents[0]?.contents.filter(({ via }) => via.kind === 'class') ?? []);
    if (isPart(root?.via, '(timers)')) {
      // The nearest function is the timer's own, which may be Node's.
      const via = contents.find((content) => content.via.kind === 'function')?.via;
      const frame =
        via?.kind === 'function' && via.place ? await this.sources.frame(via.name, via.place) : callback;
      const shown = frame?.package === OWN_PACKAGE ? callback : frame;
      const name = shown && shown.function !== '(anonymous)' ? shown.function : '…';
      return named(
        `${entry?.facts?.numbers.has('_repeat') ? 'setInterval' : 'setTimeout'}(${name})`,
        'timers',
        'timers',
      );
    }
    const className = entry?.via.kind === 'class' ? entry.via.name : undefined;
    const type =
      className === undefined
        ? 'object'
        : this.sources.isWritten(className, [])
          ? printable(className)
          : DATA_KEY;
    if (isPart(root?.via, '(stack)')) return named('(variables of running functions)', type, 'entries');
    if (!isPart(root?.via, '(native handles)')) return named('(built-in objects)', 'object', 'entries');
    const isSocket = entry !== undefined && resourcesIn([entry]).includes('sockets');
    return isSocket
      ? named('open sockets', className === 'UDP' ? 'UDP sockets' : 'sockets', 'sockets')
      : named(className ? `open ${type} handles` : 'open handles', type, 'handles');
  }
}

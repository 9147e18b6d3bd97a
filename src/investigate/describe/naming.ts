// Finds the shortest readable path to a holder, and the file and package that it belongs to.
import type { Frame, Holder } from '../../model/suspects';
import { readSource } from '../locate/files';
import type { Locator, SourceLocation } from '../locate/locator';
import type { Job } from '../schedule/job';
import type { InspectorReader, Position } from '../inspect/inspector-reader';
import { formatPath } from './path-text';
import type { PathRoot, ReferencePath } from '../count/reference-path';
import type { Scripts } from './scripts';
import { isNodeScope } from '../find/shapes';
import { classOf, field, isReadable, keysOf, nameOf } from '../inspect/values';
import type { Landmarks } from '../find/visit-closure';

/** A longer path reads better from the class of the object that has the field. */
const MAX_READABLE_STEPS = 4;

/** Names that a compiler or the language gave, which mean nothing to the reader. */
const NAMELESS = /^(this|_this\d*|self|that|target|arguments?\d*|exports|_[a-z]|\..*)$/;

export interface Name extends Pick<Holder, 'path' | 'file' | 'package'> {
  reachedFrom?: string;
}

/** One object on the way to a holder. */
export interface Waypoint {
  aliases: PathRoot[];
  /** Its class, or itself if it is one. */
  owner?: WeakRef<object>;
}

interface Start {
  name: string;
  /** How many of the route's steps it replaces. */
  index: number;
  place?: Located;
}

/** With the script that runs, where that is known. */
type Located = SourceLocation & { script?: string };

export function waypointsOf(
  trail: unknown[],
  { steps }: ReferencePath,
  aliases: Landmarks['aliases'],
): Waypoint[] {
  // A variable that holds one entry of many does not name them all.
  const fansOutAt = steps.findIndex(({ kind }) => kind === 'entries');
  return trail.map((value, index) => {
    if (!isReadable(value)) return { aliases: [] };
    const owner = typeof value === 'function' ? value : classOf(value);
    const named = fansOutAt < 0 || index <= fansOutAt;
    return { aliases: (named && aliases.get(value)) || [], owner: owner && new WeakRef(owner) };
  });
}

/** Where `name` is declared with a value of its own, which an import is not. */
function declarationIn(text: string, name: string): number {
  const escaped = name.replaceAll('$', '\\$');
  const own = `(?![\\w$])(?!\\s*=\\s*(?:await import|require|__importStar|__importDefault|__toESM)\\()`;
  const patterns = [
    `^(?:export )?(?:const|let|var|class) ${escaped}`,
    `\\b(?:const|let|var|class) ${escaped}`,
    `(?<=,)${escaped}(?==)`,
  ];
  for (const pattern of patterns) {
    const match = new RegExp(pattern + own, 'm').exec(text);
    if (match) return match.index + match[0].length - name.length;
  }
  return -1;
}

export class Namer {
  constructor(
    private readonly inspector: InspectorReader | undefined,
    private readonly scripts: Scripts,
    private readonly locator: Locator,
  ) {}

  *name({ anchor, steps }: ReferencePath, waypoints: Waypoint[]): Job<Name> {
    let start = yield* this.startOf({ anchor, steps }, waypoints);
    // A field belongs to the class that has it. Node's own classes, such as EventEmitter, are in no file.
    const owner = yield* this.lastClass(waypoints, start.index, steps.length, anchor.via, () => true);
    // A way through a framework's container says less than the application's instance at its end.
    if (owner?.place?.package && start.place?.package !== null) {
      const isOwn = (place: SourceLocation) => place.package === null;
      start = (yield* this.lastClass(waypoints, start.index, owner.index, anchor.via, isOwn)) ?? start;
    }
    const place = (yield* this.extension(steps, owner)) ?? owner?.place ?? start.place;
    const from = start.place?.package === null ? start.place.file : undefined;
    if (owner?.name) {
      const unhelpful = NAMELESS.test(start.name) || (!start.place && start.name !== 'globalThis');
      const foreign = owner.place?.package === null && start.place?.package;
      const long =
        steps.length - start.index > MAX_READABLE_STEPS && (!from || owner.place?.package === null);
      const listener = steps
        .slice(start.index, owner.index)
        .some((step) => 'key' in step && step.key === '_events');
      const exported = start.name === '' && steps.length > start.index + 1;
      if ((unhelpful && !exported) || foreign || long || listener || (start.name === '' && owner.index === 0))
        start = owner;
    }
    const rest = steps.slice(start.index);
    const bare = start.name === '' && (rest[0]?.kind !== 'property' || typeof rest[0].key === 'symbol');
    return {
      path: formatPath(bare ? 'module.exports' : start.name, rest),
      file: place?.file ?? null,
      package: place?.package ?? null,
      ...(from && from !== place?.file && { reachedFrom: from }),
    };
  }

  *frameOf(ref: WeakRef<object>): Job<Frame | undefined> {
    const target = this.boundTarget(ref) ?? ref;
    const place = yield* this.placeOfFunction(target, undefined);
    return place && { ...place, function: nameOf(target.deref() ?? {}) || '(anonymous)' };
  }

  /** Of the objects on the way, from `from` and before `to`, the last whose class is in a wanted place. */
  private *lastClass(
    waypoints: Waypoint[],
    from: number,
    to: number,
    via: string | undefined,
    wanted: (place: SourceLocation) => boolean,
  ): Job<Start | undefined> {
    for (let index = to - 1; index >= from; index--) {
      const ref = waypoints[index]?.owner;
      const place = ref && (yield* this.placeOfFunction(ref, via));
      if (ref && place && wanted(place)) return { name: nameOf(ref.deref() ?? {}), index, place };
    }
    return undefined;
  }

  /** What the application has hung into a package's plain object, such as `app.locals.visits`, is the application's. */
  private *extension(
    steps: ReferencePath['steps'],
    owner: Start | undefined,
  ): Job<SourceLocation | undefined> {
    const last = steps.at(-1);
    const script = owner?.place?.package && owner.index < steps.length - 1 && owner.place.script;
    if (!script || last?.kind !== 'property' || typeof last.key !== 'string') return undefined;
    const file = yield* this.scripts.borrowerOf(last.key, script);
    return file ? this.locator.locateFile(file) : undefined;
  }

  private boundTarget(ref: WeakRef<object>): WeakRef<object> | undefined {
    const closure = this.inspector?.closure(ref.deref() ?? Object);
    const target = closure?.position ? undefined : closure?.scopes[0]?.variables.target;
    return isReadable(target) ? new WeakRef(target) : undefined;
  }

  /** The last variable on the way that is declared where it was found, or else the route's own start. */
  private *startOf({ anchor, steps: [first] }: ReferencePath, waypoints: Waypoint[]): Job<Start> {
    for (let index = waypoints.length - 1; index >= 0; index--) {
      for (const alias of waypoints[index]!.aliases) {
        const start = NAMELESS.test(alias.name) ? undefined : yield* this.variable(alias, index);
        if (start?.declared) return start;
      }
    }
    if (anchor.variable) return yield* this.variable(anchor, 0);
    if (anchor.name === 'globalThis' && first?.kind === 'property' && typeof first.key === 'string') {
      const { key } = first;
      const file = yield* this.scripts.mentioning(
        ['global', 'globalThis'].map((global) => `${global}.${key}`),
      );
      return { name: anchor.name, index: 0, place: file ? this.locator.locateFile(file) : undefined };
    }
    if (!anchor.exportsOf) return { name: anchor.name, index: 0 };
    const place = this.locator.locateFile(anchor.exportsOf);
    return { name: anchor.name === 'exports' ? '' : anchor.name, index: 0, place };
  }

  private *variable({ name, variable, via }: PathRoot, index: number): Job<Start & { declared: boolean }> {
    const { position, readers, depth } = variable!;
    const reader = readers.find((ref) => ref.deref()) ?? readers[0];
    const file = (yield* this.scripts.fileOf(position, reader ?? new WeakRef({}), via)) ?? via;
    if (!file) return { name, index, declared: false };
    const text = readSource(file)?.toString() ?? '';
    const offset = declarationIn(text, name);
    yield;
    // The modules of a bundle share one top level, so only the declaration tells which of them it came from.
    const original =
      depth === -1 && offset >= 0 ? yield* this.locator.locateOffset(file, text, offset) : undefined;
    const place = original ?? (yield* this.locator.locate(file, position.lineNumber, position.columnNumber));
    return { name: original?.name ?? name, index, place, declared: offset >= 0 };
  }

  private *placeOfFunction(ref: WeakRef<object>, via: string | undefined): Job<Located | undefined> {
    const position = this.positionOf(ref);
    const file = position && (yield* this.scripts.fileOf(position, ref, via));
    if (!position || !file || file.startsWith('node:')) return undefined;
    const {
      line,
      package: owner,
      file: shown,
    } = yield* this.locator.locate(file, position.lineNumber, position.columnNumber);
    return { file: shown, line, package: owner, script: file };
  }

  /** Undefined for Node's own functions. A class too large to inspector is where its methods are. */
  private positionOf(ref: WeakRef<object>): Position | undefined {
    const callable = ref.deref();
    if (!callable || !this.inspector) return undefined;
    const prototype = field(callable, 'prototype');
    const key = isReadable(prototype) && keysOf(prototype).keys.find((one) => one !== 'constructor');
    const method = key ? field(prototype, key) : undefined;
    let closure = this.inspector.closure(callable);
    if (!closure.position && typeof method === 'function' && isReadable(method))
      closure = this.inspector.closure(method);
    return closure.scopes.some(({ topLevel, variables }) => topLevel && isNodeScope(variables))
      ? undefined
      : closure.position;
  }
}

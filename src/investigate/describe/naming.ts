// Finds the shortest readable path to a holder, and the file, line and package that it belongs to.
//
// 1. Start at the last variable on the way that is declared where it was found.
// 2. Find the class of the object that has the field, and start there if that reads better (`naming-rules`).
// 3. Find the declaration: of the field in that class, or else of the variable.
// 4. Hide each word of the path that stands in no source.
import { DATA_KEY } from '../../model/redact';
import type { Frame, Holder } from '../../model/suspects';
import type { PathRoot, ReferencePath, Step } from '../count/reference-path';
import type { Landmarks } from '../find/visit-closure';
import type { InspectorReader } from '../inspect/inspector-reader';
import { classOf, field, isReadable, keysOf, nameOf, ownerOf, prototypeOf } from '../inspect/values';
import { splitFunctionName } from '../locate/function-names';
import type { Locator, SourceLocation } from '../locate/locator';
import type { TextPosition } from '../locate/script-text';
import type { Job } from '../schedule/job';
import {
  isInApplication,
  isInPackage,
  isMeaningless,
  readsBetterFromClass,
  type PathStart,
} from './naming-rules';
import { formatPath, hideUnwrittenRoot, hideUnwrittenSteps } from './path-text';
import type { Scripts } from './scripts';
import { boundTargetOf, positionOf, siblingsOf, textPositionOf } from './scripts-functions';

export interface Name extends Pick<Holder, 'path' | 'file' | 'line' | 'package'> {
  /** The application's file that has the variable, when the holder is in another. */
  reachedFrom?: string;
  /** Says that the script has no source map, and how to get one. */
  sourceMapAdvice?: string;
}

/** One object on the way to a holder. */
export interface Waypoint {
  aliases: PathRoot[];
  /** Its class, or itself if it is one. */
  owner?: WeakRef<object>;
  /** `owner` is only one of its methods, which tells the file and not the name. */
  isOwnerUnnamed?: boolean;
  /** It is a general queue or cache, which keeps only what its user puts in. */
  isCollection?: boolean;
}

/** Its `name` may be shown. */
interface Start extends PathStart {
  /** The file that runs. */
  script?: string;
  /** `location` has the line of a declaration. */
  isDeclaration?: boolean;
}

interface ClassStart extends Start {
  location: SourceLocation;
  script: string;
  position: TextPosition;
}

type Home = Pick<Start, 'location' | 'script' | 'isDeclaration'>;

/**
 * A prototype that was assigned, as in `Type.prototype = Object.create(Base.prototype)`, has lost its constructor, and
 * one that a mixin was copied into has the mixin's. Its first method tells its file all the same.
 */
function methodOfLostClass(instance: object): object | undefined {
  const prototype = prototypeOf(instance);
  if (!isReadable(prototype) || field(field(prototype, 'constructor'), 'prototype') === prototype)
    return undefined;
  return keysOf(prototype)
    .keys.map((key) => key !== 'constructor' && field(prototype, key))
    .find((value): value is object => typeof value === 'function' && isReadable(value));
}

/** The methods of a queue, and those of a cache. */
const COLLECTION_METHODS = [
  ['push', 'shift'],
  ['get', 'set', 'has', 'clear'],
];

const isCollection = (instance: object) =>
  COLLECTION_METHODS.some((names) => names.every((name) => ownerOf(instance, name)));

export function waypointsOf(
  trail: unknown[],
  { anchor, steps }: ReferencePath,
  aliases: Landmarks['aliases'],
): Waypoint[] {
  if (trail.length === 0) return [{ aliases: [], owner: anchor.type }];
  // A variable that holds one entry of many does not name them all.
  const fansOutAt = steps.findIndex(({ kind }) => kind === 'entries');
  return trail.map((value, index) => {
    if (!isReadable(value)) return { aliases: [] };
    const method = typeof value === 'function' ? undefined : methodOfLostClass(value);
    const owner = method ?? (typeof value === 'function' ? value : classOf(value));
    const named = fansOutAt < 0 || index <= fansOutAt;
    return {
      aliases: (named && aliases.get(value)) || [],
      owner: owner && new WeakRef(owner),
      isOwnerUnnamed: method !== undefined,
      isCollection: isCollection(value),
    };
  });
}

function fieldNameOf(step: Step | undefined): string | undefined {
  const isField = step?.kind === 'property' || step?.kind === 'private';
  return isField && typeof step.key === 'string' ? step.key : undefined;
}

/** Every path and function name that it returns may leave the process. */
export class Namer {
  constructor(
    private readonly inspector: InspectorReader | undefined,
    private readonly scripts: Scripts,
    private readonly locator: Locator,
  ) {
    locator.words.loadedFiles = () => scripts.loadedFiles();
  }

  *name({ anchor, steps }: ReferencePath, waypoints: Waypoint[]): Job<Name> {
    let start = (yield* this.lastDeclaredAlias(waypoints)) ?? (yield* this.startAtRoot(anchor, steps[0]));
    const owner = yield* this.ownerOfField(waypoints, start.index, steps.length, anchor.via);
    // A way through a framework's container says less than the application's instance at its end.
    if (owner && isInPackage(owner) && !isInApplication(start))
      start =
        (yield* this.lastClass(waypoints, start.index, owner.index, anchor.via, isInApplication)) ?? start;
    const { location, script, isDeclaration } = yield* this.homeOf(steps, start, owner);
    const reachedFrom = isInApplication(start) ? start.location?.file : undefined;
    const near = [script, start.script, owner?.script, anchor.via];
    const first = owner && readsBetterFromClass(start, owner, steps) ? owner : start;
    const sourceMapAdvice = script && (yield* this.locator.adviceOnMap(script));
    return {
      path: yield* this.wordPath(first.name, steps.slice(first.index), near),
      file: location?.file ?? null,
      ...(isDeclaration && location && { line: location.line }),
      package: location?.package ?? null,
      ...(reachedFrom && reachedFrom !== location?.file && { reachedFrom }),
      ...(sourceMapAdvice && { sourceMapAdvice }),
    };
  }

  /** Where a function is written. Undefined for Node's own. */
  *frameOf(ref: WeakRef<object>): Job<Frame | undefined> {
    const found = yield* this.findFunction(boundTargetOf(ref, this.inspector) ?? ref, undefined);
    return found && { ...found.location, function: found.name || '(anonymous)' };
  }

  /** A function's name as it was written. Empty if it has none, and `[*]` if it stands in no source. */
  *functionName(ref: WeakRef<object> | undefined): Job<string> {
    const [prefix, name] = splitFunctionName(nameOf(ref?.deref() ?? {}));
    if (!ref || name === '') return prefix;
    const found = yield* this.findFunction(boundTargetOf(ref, this.inspector) ?? ref, undefined);
    return prefix + (found?.name || ((yield* this.locator.words.has(name)) ? name : DATA_KEY));
  }

  private *wordPath(start: string, steps: readonly Step[], near: (string | undefined)[]): Job<string> {
    const shown = yield* hideUnwrittenSteps(steps, this.locator.words, near);
    const [first] = shown;
    const needsRoot = start === '' && (first?.kind !== 'property' || typeof first.key === 'symbol');
    return formatPath(needsRoot ? 'module.exports' : start, shown);
  }

  /** The last variable on the way that is declared where it was found, which an import is not. */
  private *lastDeclaredAlias(waypoints: Waypoint[]): Job<Start | undefined> {
    for (let index = waypoints.length - 1; index >= 0; index--) {
      for (const alias of waypoints[index]!.aliases) {
        const start = isMeaningless(alias.name) ? undefined : yield* this.startAtVariable(alias, index);
        if (start?.hasOwnValue) return start;
      }
    }
    return undefined;
  }

  private *startAtRoot(root: PathRoot, first: Step | undefined): Job<Start> {
    if (root.variable) return yield* this.startAtVariable(root, 0);
    const key = fieldNameOf(first);
    if (root.name === 'globalThis' && key !== undefined) {
      const script = yield* this.scripts.fileOfGlobal(key);
      return { name: root.name, index: 0, ...(script && (yield* this.homeOfProperty(script, key))) };
    }
    if (root.name === 'globalThis' && first?.kind === 'property' && typeof first.key === 'symbol') {
      const { description } = first.key;
      const script = description && (yield* this.scripts.fileOfSymbol(description));
      return { name: root.name, index: 0, ...(script && (yield* this.homeOfProperty(script))) };
    }
    const name = yield* hideUnwrittenRoot(root.name, this.locator.words, [root.via]);
    if (!root.exportsOf) return { name, index: 0 };
    if (name !== 'exports') return { name, index: 0, ...(yield* this.homeOfProperty(root.exportsOf)) };
    return { name: '', index: 0, ...(yield* this.homeOfExport(root.exportsOf, key)) };
  }

  private *startAtVariable(root: PathRoot, index: number): Job<Start & { hasOwnValue: boolean }> {
    const { position, readers, depth } = root.variable!;
    const reader = readers.find((ref) => ref.deref()) ?? new WeakRef({});
    const script = (yield* this.scripts.fileOf(position, reader, root.via)) ?? root.via;
    const seenFrom = textPositionOf(position);
    const siblings = siblingsOf(root, reader, this.inspector);
    const query = { name: root.name, seenFrom, siblings, outermost: depth === -1 };
    const declared = script ? yield* this.locator.locateVariable(script, query) : undefined;
    if (declared) {
      const { name, location, kind } = declared;
      return { name, index, location, script, isDeclaration: true, hasOwnValue: kind === 'own' };
    }
    const name = yield* hideUnwrittenRoot(root.name, this.locator.words, [script], true);
    const location = script ? yield* this.locator.locate(script, seenFrom.line, seenFrom.column) : undefined;
    return { name, index, location, script, hasOwnValue: false };
  }

  /**
   * A field belongs to the class that has it. Node's own classes, such as EventEmitter, are in no file.
   * What one package keeps in another's queue or cache belongs to the first.
   */
  private *ownerOfField(
    waypoints: Waypoint[],
    from: number,
    to: number,
    via: string | undefined,
  ): Job<ClassStart | undefined> {
    const owner = yield* this.lastClass(waypoints, from, to, via, () => true);
    if (!owner || !isInPackage(owner) || !waypoints[owner.index]?.isCollection) return owner;
    const user = yield* this.lastClass(waypoints, from, owner.index, via, () => true);
    return isInPackage(user) && user?.location.package !== owner.location.package ? user : owner;
  }

  /** Of the objects on the way, from `from` and before `to`, the last whose class is wanted. */
  private *lastClass(
    waypoints: Waypoint[],
    from: number,
    to: number,
    via: string | undefined,
    isWanted: (start: PathStart) => boolean,
  ): Job<ClassStart | undefined> {
    for (let index = to - 1; index >= from; index--) {
      const { owner: ref, isOwnerUnnamed } = waypoints[index] ?? {};
      const found = ref && (yield* this.findFunction(ref, via));
      if (found && isWanted({ ...found, index }))
        return { ...found, index, ...(isOwnerUnnamed && { name: '' }) };
    }
    return undefined;
  }

  private *findFunction(
    ref: WeakRef<object>,
    via: string | undefined,
  ): Job<Omit<ClassStart, 'index'> | undefined> {
    const inspected = positionOf(ref, this.inspector);
    const script = inspected && (yield* this.scripts.fileOf(inspected, ref, via));
    if (!inspected || !script || script.startsWith('node:')) return undefined;
    const position = textPositionOf(inspected);
    const given = nameOf(ref.deref() ?? {});
    const name = given && (yield* this.locator.functionName(script, position, given));
    const location = yield* this.locator.locate(script, position.line, position.column);
    return { name, location, script, position };
  }

  /** Where the holder is declared. */
  private *homeOf(steps: readonly Step[], start: Start, owner: ClassStart | undefined): Job<Home> {
    if (!owner) return start;
    // What the application has put into a package's plain object, such as `app.locals.visits`, is the application's.
    const lastKey = isInPackage(owner) && owner.index < steps.length - 1 && fieldNameOf(steps.at(-1));
    const user = lastKey && (yield* this.scripts.applicationFileUsing(lastKey, owner.script));
    if (user) return yield* this.homeOfProperty(user, lastKey);
    const key = fieldNameOf(steps[owner.index]);
    const declared = key && (yield* this.locator.locateProperty(owner.script, key, owner.position));
    if (declared && declared.file === owner.location.file)
      return { ...owner, location: declared, isDeclaration: true };
    return start.isDeclaration && start.location?.file === owner.location.file ? start : owner;
  }

  /** `export const cache`, or else `exports.cache =`. */
  private *homeOfExport(script: string, key: string | undefined): Job<Home> {
    const query = { seenFrom: { line: 0, column: 0 }, siblings: [], outermost: true };
    const declared = key && (yield* this.locator.locateVariable(script, { ...query, name: key }));
    if (declared && declared.kind === 'own')
      return { location: declared.location, script, isDeclaration: true };
    return yield* this.homeOfProperty(script, key ?? 'exports');
  }

  private *homeOfProperty(script: string, key?: string): Job<Home> {
    const assignment = key ? yield* this.locator.locateProperty(script, key) : undefined;
    if (assignment) return { location: assignment, script, isDeclaration: true };
    return { location: yield* this.locator.locateFile(script), script };
  }
}

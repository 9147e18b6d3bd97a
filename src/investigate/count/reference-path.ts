// A reference path is the way from a variable to a holder. Following it again, rather than keeping the object,
// also follows holders that are replaced as they grow, and sums over all collections of one pattern.
import { lengthOf, mapEntry, sampleEntries } from '../inspect/collections';
import { privateFieldsOf } from '../inspect/private-fields';
import type { ObjectReaders } from '../inspect/object-readers';
import type { InspectorReader, Position } from '../inspect/inspector-reader';
import { classOf, field, isFilled, isReadable, nameOf, type Key } from '../inspect/values';

/** A variable that a function has captured. */
export interface Variable {
  /** Functions that see it. One that a timer ran once is soon gone, so a module's scope has several. */
  readers: WeakRef<object>[];
  position: Position;
  /** The index of its scope, or -1 for the top level. */
  depth: number;
}

/** Where a path starts. */
export interface PathRoot {
  name: string;
  /** What it held when it was last read. */
  ref?: WeakRef<object>;
  variable?: Variable;
  /** The class of an instance that no variable names, which tells its file after the instance has gone. */
  type?: WeakRef<object>;
  /** The module whose exports it is. */
  exportsOf?: string;
  /** The caller has handed it in as the application's. */
  given?: boolean;
  /** The application's variable that led to the library's function which has this one. */
  origin?: PathRoot | undefined;
  /** The nearest module on the way here: a guess at the file. */
  via?: string;
  /** Sampling weight: how many similar roots this one represents. */
  weight: number;
  application: boolean;
}

export type Step =
  | { kind: 'property'; key: Key }
  | { kind: 'private'; key: string }
  /** One entry of a Map whose keys are names. */
  | { kind: 'entry'; key: string }
  /** All entries, or `only` one that stands out. */
  | { kind: 'entries'; only?: WeakRef<object> };

export interface ReferencePath {
  anchor: PathRoot;
  steps: Step[];
  /** For each step, the object that the walk took it from, and then the holder. */
  owners?: (WeakRef<object> | undefined)[];
}

/** Something at the end of a path, with the objects on the way to it. */
export interface Reached {
  value: unknown;
  owner?: Reached;
  /** Sampling weight: how many similar values this one represents. */
  weight: number;
}

/** Following a path looks at about this many values, whatever it fans out to. */
const MAX_REACHED = 512;

/** A #private field is read far more slowly than a property. */
const MAX_REACHED_PRIVATELY = 32;

function readVariable({ name, variable }: PathRoot, inspector: InspectorReader | undefined): unknown {
  const reader = variable?.readers.find((ref) => ref.deref())?.deref();
  return reader && inspector?.closure(reader).scopes.at(variable!.depth)?.variables[name];
}

/** `fresh` reads the variable again, which takes the inspector, although its last value is still alive. */
function readAnchor(anchor: PathRoot, { inspector, internals }: ObjectReaders, fresh: boolean): unknown {
  const known = anchor.ref?.deref();
  if (known && !fresh) return known;
  const value = internals.unwrap(readVariable(anchor, inspector)) ?? known;
  if (value !== known) anchor.ref = isReadable(value) ? new WeakRef(value) : undefined;
  return value;
}

function take(owner: Reached, step: Step, wanted: number, { internals }: ObjectReaders): Reached[] {
  const { value: object, weight } = owner;
  if (!isReadable(object)) return [];
  if (step.kind === 'entries' && !step.only) {
    const { count, values } = sampleEntries(object, wanted);
    return values.filter(isFilled).map((value) => ({
      value: internals.unwrap(value),
      owner,
      weight: (weight * count) / values.length,
    }));
  }
  let value: unknown;
  if (step.kind === 'entries') value = step.only?.deref();
  else if (step.kind === 'property') value = field(object, step.key);
  else if (step.kind === 'entry') value = mapEntry(object, step.key);
  else value = privateFieldsOf(object)?.get(step.key);
  return value ? [{ value: internals.unwrap(value), owner, weight }] : [];
}

/**
 * What several members of a sample lead to exists once. The more of that there is, the fewer objects the others
 * represent, by Chao's estimate of how many a sample has missed.
 */
function withoutRepeats(reached: Reached[]): Reached[] {
  const times = new Map<unknown, number>();
  for (const { value } of reached) if (isReadable(value)) times.set(value, (times.get(value) ?? 0) + 1);
  if (![...times.values()].some((count) => count > 1)) return reached;
  const seen = (wanted: number) => [...times.values()].filter((count) => count === wanted).length;
  const [once, twice] = [seen(1), seen(2)];
  const maxWeight = twice > 0 ? 1 + once / (2 * twice) : Infinity;
  return reached.flatMap((one) => {
    if (!isReadable(one.value)) return [one];
    const count = times.get(one.value);
    times.delete(one.value);
    return count ? [{ ...one, weight: count > 1 ? 1 : Math.min(one.weight, maxWeight) }] : [];
  });
}

/** `fresh` is as for `readAnchor`. */
export function follow(
  { anchor, steps, owners }: ReferencePath,
  readers: ObjectReaders,
  fresh: boolean,
): Reached[] {
  const start = readAnchor(anchor, readers, fresh);
  if (isReadable(start) && readers.shared.has(start)) anchor.weight = 1;
  let reached: Reached[] = start ? [{ value: start, weight: anchor.weight }] : [];
  steps.forEach((step, index) => {
    if (step.kind === 'entries' && step.only && reached.length > 0) {
      // It is one object, however many collections the way to it fans out to.
      const owner = reached.find(({ value }) => value === owners?.[index]?.deref()) ?? reached[0]!;
      reached = [{ ...owner, weight: 1 }];
    }
    const throughPrivate = steps.slice(index).some(({ kind }) => kind === 'private');
    const wanted = Math.max(
      2,
      Math.floor((throughPrivate ? MAX_REACHED_PRIVATELY : MAX_REACHED) / reached.length),
    );
    reached = withoutRepeats(reached.flatMap((owner) => take(owner, step, wanted, readers)));
  });
  return reached;
}

/** The rest of a path whose start has gone, as a timer or a request does, from the first object that outlived it. */
export function remainderOf({ anchor, steps, owners = [] }: ReferencePath): ReferencePath | undefined {
  const index = owners.findIndex((ref, at) => at > 0 && ref?.deref());
  const ref = owners[index];
  if (!ref) return undefined;
  const className = nameOf(classOf(ref.deref()!) ?? {});
  const step = steps[index - 1];
  const key = step && step.kind !== 'entries' && typeof step.key === 'string' ? step.key : undefined;
  const { via, application } = anchor;
  return {
    anchor: { name: className || key || anchor.name, ref, via, weight: 1, application },
    steps: steps.slice(index),
    owners: owners.slice(index),
  };
}

export function largest(reached: Reached[]): Reached | undefined {
  const size = ({ value }: Reached) => lengthOf(value) ?? 0;
  return reached.reduce<Reached | undefined>(
    (best, one) => (best && size(best) >= size(one) ? best : one),
    undefined,
  );
}

/** The objects from the anchor's value to the end. */
export function trail(end: Reached): unknown[] {
  return end.owner ? [...trail(end.owner), end.value] : [end.value];
}

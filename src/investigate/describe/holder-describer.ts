// Describes one candidate, in two steps: `weigh` samples its entries and sizes them, and `name` puts its path into words.
import {
  OF_WEAK_REFS,
  type EntryWeight,
  type Frame,
  type HolderFinding,
  type Writer,
} from '../../model/suspects';
import type { Candidate } from '../count/candidate-tracker';
import { sample } from '../count/count-methods';
import { follow, largest, trail } from '../count/reference-path';
import type { Landmarks } from '../find/visit-closure';
import { bufferOf, REACH, sampleEntries, weakTargetOf, type Entries } from '../inspect/collections';
import type { ObjectReaders } from '../inspect/object-readers';
import { field, hasOwn, isArray, isReadable, udpHandleOf } from '../inspect/values';
import type { Job } from '../schedule/job';
import { capacityOf } from './cache-capacity';
import { waypointsOf, type Name, type Namer, type Waypoint } from './naming';
import { kindOf } from './path-text';
import { weigh, type Weighing } from './weigh';

/** The first is spent on marking what the entries share. */
const ENTRIES_WEIGHED = 7;

export interface DescribedHolder extends Weighing {
  candidate: Candidate;
  type: string;
  unit: HolderFinding['unit'];
  /** The count when it was weighed. */
  weighedAt: number;
  capacity: HolderFinding['capacity'];
  waypoints: Waypoint[];
  /** From the anchor's value to the holder. */
  trail: (WeakRef<object> | undefined)[];
  name?: Name;
  callbackFrame?: Frame;
  writers: Writer[];
}

export const countOf = ({ readings }: Candidate): number => readings.at(-1)?.count ?? 0;
export const isBuiltIn = ({ method }: Candidate): boolean =>
  method.kind === 'timers' || method.kind === 'handles';
export const bytesPerEntry = ({ weight }: DescribedHolder): number => weight.heapBytes + weight.externalBytes;

/** A sample of a huge holder meets only what it had before, which may be unlike what it grows by. */
function isMostlyOld(candidate: Candidate): boolean {
  const [before, now] = [candidate.readings[0]?.count ?? 0, countOf(candidate)];
  return before > REACH.far && now - before < now / ENTRIES_WEIGHED;
}

/** A string that is appended to is a tree of its parts, and a Buffer's bytes lie outside the heap. */
const UNIT_WEIGHTS: Partial<Record<HolderFinding['unit'], EntryWeight>> = {
  characters: { heapBytes: 1.5, externalBytes: 0, holds: [], opaque: true },
  bytes: { heapBytes: 0, externalBytes: 1, holds: [], opaque: false },
};

/** A handle's own listeners say which code opened it. The application's are added last. */
function lastListenerOf(handle: unknown): WeakRef<object> | undefined {
  const listener = ['data', 'message', 'change', 'error']
    .map((key) => field(field(handle, '_events'), key))
    .map((one) => (isArray(one) ? sampleEntries(one, 2).values.at(-1) : one))
    .find(isReadable);
  return listener && new WeakRef(listener);
}

function typeOf(
  { method, path }: Candidate,
  holder: unknown,
  typicalEntry: unknown,
): Pick<DescribedHolder, 'type' | 'unit'> {
  if (method.kind === 'wasm') return { type: 'WebAssembly.Memory', unit: 'bytes' };
  if (method.kind === 'timers')
    return { type: field(typicalEntry, '_repeat') === null ? 'timers' : 'intervals', unit: 'timers' };
  if (method.kind === 'handles') {
    if (udpHandleOf(typicalEntry)) return { type: 'UDP sockets', unit: 'sockets' };
    const unit = hasOwn(typicalEntry, 'connecting') ? 'sockets' : 'handles';
    return { type: unit, unit };
  }
  const isArrayBuffer = holder !== undefined && bufferOf(holder) === holder;
  return isArrayBuffer ? { type: 'ArrayBuffer', unit: 'bytes' } : kindOf(holder, method, path.steps);
}

/** If nearly all entries are WeakRefs that are not cleared, their targets: something else leaks those. */
function survivingTargetsOf({ count, values }: Entries): Entries | undefined {
  const targets = values.map(weakTargetOf).filter(isReadable);
  return targets.length >= Math.max(2, values.length - 1) ? { count, values: targets } : undefined;
}

interface DescriberHost {
  aliases(): Landmarks['aliases'];
  /** Who opens sockets, if that is known. */
  socketOpener(): Job<Frame | undefined>;
}

export class HolderDescriber {
  private readonly holders = new WeakSet<object>();

  constructor(
    private readonly readers: ObjectReaders,
    private readonly namer: Namer,
    private readonly host: DescriberHost,
  ) {}

  /** Notes a collection that a path of names leads to. An entry that points back at it, as a tree's node may, does not own it. */
  noteHolder({ path, method }: Candidate): void {
    const isNamed = path.anchor.weight === 1 && path.steps.every(({ kind }) => kind !== 'entries');
    if (!isNamed || (method.kind !== 'length' && method.kind !== 'keys')) return;
    const [end] = follow(path, this.readers, false);
    for (const object of end ? trail(end) : []) if (isReadable(object)) this.holders.add(object);
  }

  /** Undefined if its path leads nowhere just now, as when it starts at a request that has ended. The next count mends that. */
  *weigh(candidate: Candidate): Job<DescribedHolder | undefined> {
    const outlined = this.outline(candidate);
    yield;
    if (!outlined) return undefined;
    const { weighing, ...outline } = outlined;
    const weighed = yield* weighing;
    const weight = UNIT_WEIGHTS[outline.unit] ?? {
      ...weighed.weight,
      opaque: weighed.weight.opaque || outline.unit === 'closures' || isMostlyOld(candidate),
    };
    const callback = outline.callback ?? weighed.callback;
    return {
      ...weighed,
      ...outline,
      callback,
      weight,
      candidate,
      weighedAt: countOf(candidate),
      writers: [],
    };
  }

  *name(holder: DescribedHolder): Job {
    const { candidate, callback, unit, type } = holder;
    const opener = unit === 'sockets' ? yield* this.host.socketOpener() : undefined;
    const frame = (holder.callbackFrame = opener ?? (callback && (yield* this.namer.frameOf(callback))));
    const code = { file: frame?.file ?? null, package: frame?.package ?? null };
    if (isBuiltIn(candidate)) {
      const callbackName = yield* this.namer.functionName(callback);
      const timer = `${type === 'intervals' ? 'setInterval' : 'setTimeout'}(${callbackName || '…'})`;
      holder.name = { path: unit === 'timers' ? timer : `open ${unit}`, ...code };
      if (unit === 'timers') holder.type = unit;
      else if (opener && type === 'sockets') holder.type = 'outbound connections';
      return;
    }
    const name = yield* this.namer.name(candidate.path, holder.waypoints);
    const { origin } = candidate.path.anchor;
    if (origin && name.package && !name.reachedFrom) {
      const start = yield* this.namer.name({ anchor: origin, steps: [] }, []);
      if (start.file && start.package === null) name.reachedFrom = start.file;
    }
    // Nobody declared `process`, so its listeners belong to the code that they run.
    holder.name = name.file === null ? { ...name, ...code } : name;
  }

  /** Everything that touches the holder, so that the job holds nothing of it between two slices. */
  private outline(candidate: Candidate) {
    const { path, method } = candidate;
    const reached = follow(path, this.readers, true);
    const end = largest(reached);
    if (!end && !isBuiltIn(candidate) && method.kind !== 'wasm') return undefined;
    const objects = end ? trail(end) : [];
    const sampled = sample(candidate, reached, ENTRIES_WEIGHED, this.readers);
    const targets = survivingTargetsOf(sampled);
    const entries = targets ?? sampled;
    const typical = entries.values[entries.values.length >> 1];
    const { type, unit } = typeOf(candidate, end?.value, typical);
    return {
      type: targets ? type + OF_WEAK_REFS : type,
      unit,
      callback: method.kind === 'handles' ? lastListenerOf(typical) : undefined,
      capacity: unit === 'entries' ? capacityOf(candidate, objects, countOf(candidate)) : undefined,
      waypoints: waypointsOf(objects, path, this.host.aliases()),
      trail: objects.map((object) => (isReadable(object) ? new WeakRef(object) : undefined)),
      weighing: weigh(entries, objects, this.readers, (object) => this.holders.has(object)),
    };
  }
}

/** Two ends of one list, or a list and its index, count the same to within this share. */
const SAME_COUNT_SHARE = 0.05;

/** Whether the entries of `a` are among what `b` holds. */
export function overlap(a: DescribedHolder, b: DescribedHolder): boolean {
  const end = a.trail.at(-1)?.deref();
  if (end !== undefined && end === b.trail.at(-1)?.deref()) return true;
  const others = new Set(b.entries.map((ref) => ref.deref()));
  const shared = (entry: object | undefined) =>
    entry !== undefined && (others.has(entry) || b.reached.has(entry));
  if (a.entries.some((ref) => shared(ref.deref()))) return true;
  const [one, other] = [countOf(a.candidate), countOf(b.candidate)];
  const sameStart = a.trail[0]?.deref() !== undefined && a.trail[0].deref() === b.trail[0]?.deref();
  const nearby = sameStart || (a.name?.file === b.name?.file && a.type === b.type);
  return a.type === 'linked list' && nearby && Math.abs(one - other) <= SAME_COUNT_SHARE * one;
}

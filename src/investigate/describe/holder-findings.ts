// Turns the candidates that grow into findings: what an entry weighs, and what the holder is called.
import type { GrowingState } from '../../model/records';
import { isWeak, type EntryWeight, type Frame, type HolderFinding, type Writer } from '../../model/suspects';
import { sample } from '../count/count-methods';
import type { ObjectReaders } from '../inspect/object-readers';
import type { Job } from '../schedule/job';
import { waypointsOf, type Name, type Namer, type Waypoint } from './naming';
import { kindOf } from './path-text';
import { follow, largest, trail } from '../count/reference-path';
import type { Candidate } from '../count/candidate-tracker';
import { field, isReadable, keysOf, nameOf, REACH, sampleEntries } from '../inspect/values';
import type { Landmarks } from '../find/visit-closure';
import { weigh, type Weighing } from './weigh';

/** The first is spent on marking what the entries share. */
const ENTRIES_WEIGHED = 7;

/** Naming reads files, so only the heaviest are named. */
const MAX_NAMED = 12;
const MAX_DESCRIBED = 64;

/** One that adds less than this share of what the heaviest does cannot become a suspect. */
const MIN_RELATIVE_RATE = 0.02;

/** Two ends of one list, or a list and its index, count the same to within this share. */
const SAME_COUNT_SHARE = 0.05;

export interface DescribedHolder extends Weighing {
  candidate: Candidate;
  type: string;
  unit: HolderFinding['unit'];
  /** The count when it was weighed. */
  weighedAt: number;
  waypoints: Waypoint[];
  /** From the anchor's value to the holder. */
  trail: (WeakRef<object> | undefined)[];
  name?: Name;
  callbackFrame?: Frame;
  writers: Writer[];
}

const latest = ({ readings }: Candidate) => readings.at(-1)!;
const bytesPerSecond = ({ candidate, weight }: DescribedHolder) =>
  candidate.rate * (weight.heapBytes + weight.externalBytes);
const isBuiltIn = ({ method }: Candidate) => method.kind === 'timers' || method.kind === 'handles';

/** A sample of a huge holder meets only what it had before, which may be unlike what it grows by. */
function isMostlyOld(candidate: Candidate): boolean {
  const [before, now] = [candidate.readings[0]!.count, latest(candidate).count];
  return before > REACH.far && now - before < now / ENTRIES_WEIGHED;
}

/** A string that is appended to is a tree of its parts, and a Buffer's bytes lie outside the heap. */
const UNIT_WEIGHTS: Partial<Record<HolderFinding['unit'], EntryWeight>> = {
  characters: { heapBytes: 1.5, externalBytes: 0, holds: [], opaque: true },
  bytes: { heapBytes: 0, externalBytes: 1, holds: [], opaque: false },
};

/** A handle's own listeners say which code opened it. The application's are added last. */
function lastListenerOf(handle: unknown): WeakRef<object> | undefined {
  const events = field(handle, '_events');
  if (!isReadable(events)) return undefined;
  const listeners = ['data', 'message', 'change', 'error']
    .filter((key) => keysOf(events).keys.includes(key))
    .map((key) => field(events, key))
    .map((one) => (isReadable(one) && Array.isArray(one) ? sampleEntries(one, 2).values.at(-1) : one));
  const listener = listeners.find(isReadable);
  return listener && new WeakRef(listener);
}

function overlap(a: DescribedHolder, b: DescribedHolder): boolean {
  const others = new Set(b.entries.map((ref) => ref.deref()));
  const shared = (entry: object | undefined) =>
    entry !== undefined && (others.has(entry) || b.reached.has(entry));
  if (a.entries.some((ref) => shared(ref.deref()))) return true;
  const [one, other] = [latest(a.candidate).count, latest(b.candidate).count];
  const sameStart = a.trail[0]?.deref() !== undefined && a.trail[0].deref() === b.trail[0]?.deref();
  const nearby = sameStart || (a.name?.file === b.name?.file && a.type === b.type);
  return a.type === 'linked list' && nearby && Math.abs(one - other) <= SAME_COUNT_SHARE * one;
}

export class HolderFindings {
  /** It is weighing or naming. */
  updating = false;
  private readonly described = new Map<number, DescribedHolder>();

  constructor(
    private readonly readers: ObjectReaders,
    private readonly namer: Namer,
    /** Who opens sockets, if that is known. */
    private readonly opener: () => Job<Frame | undefined>,
  ) {}

  /** Those that grow and have a name, heaviest first. */
  named(): DescribedHolder[] {
    return [...this.described.values()]
      .filter(({ candidate, name }) => candidate.rate > 0 && name)
      .sort((a, b) => bytesPerSecond(b) - bytesPerSecond(a));
  }

  *update(growing: Candidate[], aliases: Landmarks['aliases']): Job {
    this.updating = true;
    try {
      yield* this.weighAll(growing, aliases);
      yield* this.nameHeaviest();
    } finally {
      this.updating = false;
    }
  }

  private *weighAll(growing: Candidate[], aliases: Landmarks['aliases']): Job {
    const keys = new Set(growing.map(({ key }) => key));
    if (this.described.size >= MAX_DESCRIBED)
      for (const key of this.described.keys()) if (!keys.has(key)) this.described.delete(key);
    for (const candidate of growing) {
      const known = this.described.get(candidate.key);
      // What was in it at first may be unlike what it grows by.
      if (known ? latest(candidate).count < 2 * known.weighedAt : this.described.size >= MAX_DESCRIBED)
        continue;
      const { weighing, ...outline } = this.outline(candidate, aliases);
      yield;
      const weighed = yield* weighing;
      const weight = UNIT_WEIGHTS[outline.unit] ?? {
        ...weighed.weight,
        opaque: weighed.weight.opaque || outline.unit === 'closures' || isMostlyOld(candidate),
      };
      const weighedAt = latest(candidate).count;
      const callback = outline.callback ?? weighed.callback;
      this.described.set(candidate.key, {
        writers: [],
        ...known,
        ...weighed,
        ...outline,
        callback,
        weight,
        candidate,
        weighedAt,
      });
    }
  }

  private *nameHeaviest(): Job {
    const heaviest = [...this.described.values()]
      .sort((a, b) => bytesPerSecond(b) - bytesPerSecond(a))
      .slice(0, MAX_NAMED);
    // However light, any of them may be what keeps a weak collection's keys.
    const keysAreKept = heaviest.some(isWeak);
    for (const holder of heaviest) {
      const matters =
        keysAreKept ||
        bytesPerSecond(holder) >= MIN_RELATIVE_RATE * bytesPerSecond(heaviest[0]!) ||
        holder.weight.holds.length > 0;
      if (!holder.name && holder.candidate.rate > 0 && matters) yield* this.name(holder);
    }
  }

  findings(watched: readonly GrowingState[]): HolderFinding[] {
    const described = this.named();
    return described.map((holder) => {
      const { candidate, type, unit, weight, writers, callbackFrame } = holder;
      const { reachedFrom, ...name } = holder.name!;
      const { count, collections } = latest(candidate);
      const onTrail = ({ target }: GrowingState) =>
        target?.deref() && holder.trail.some((ref) => ref?.deref() === target.deref());
      return {
        key: candidate.key,
        holder: { ...name, type, entries: count },
        unit,
        entriesPerSecond: candidate.rate,
        collections,
        weight,
        builtIn: isBuiltIn(candidate),
        reachedFrom,
        callback: callbackFrame,
        overlaps: described
          .filter((other) => other !== holder && overlap(holder, other))
          .map((other) => other.candidate.key),
        watched: watched.find(onTrail)?.name,
        writers,
      };
    });
  }

  /** Everything that touches the holder, so that the job holds nothing of it between two slices. */
  private outline(candidate: Candidate, aliases: Landmarks['aliases']) {
    const { route, method } = candidate;
    const reached = follow(route, this.readers, true);
    const end = largest(reached);
    const objects = end ? trail(end) : [];
    const entries = sample(candidate, reached, ENTRIES_WEIGHED, this.readers);
    const typical = entries.values[entries.values.length >> 1];
    const handles = isReadable(typical) && Object.hasOwn(typical, 'connecting') ? 'sockets' : 'handles';
    const builtIn = method.kind === 'timers' ? 'timers' : method.kind === 'handles' ? handles : undefined;
    const repeating = builtIn === 'timers' && field(typical, '_repeat') !== null;
    return {
      ...(builtIn
        ? ({ type: repeating ? 'intervals' : builtIn, unit: builtIn } as const)
        : kindOf(end?.value, method, route.steps)),
      callback: method.kind === 'handles' ? lastListenerOf(typical) : undefined,
      waypoints: waypointsOf(objects, route, aliases),
      trail: objects.map((object) => (isReadable(object) ? new WeakRef(object) : undefined)),
      weighing: weigh(entries, objects, this.readers.inspector),
    };
  }

  private *name(holder: DescribedHolder): Job {
    const { candidate, callback, unit, type } = holder;
    const opener = unit === 'sockets' ? yield* this.opener() : undefined;
    const frame = (holder.callbackFrame = opener ?? (callback && (yield* this.namer.frameOf(callback))));
    const code = { file: frame?.file ?? null, package: frame?.package ?? null };
    if (isBuiltIn(candidate)) {
      const timer = `${type === 'intervals' ? 'setInterval' : 'setTimeout'}(${nameOf(callback?.deref() ?? {}) || '…'})`;
      holder.name = { path: unit === 'timers' ? timer : `open ${unit}`, ...code };
      holder.type = opener ? 'outbound connections' : unit;
      return;
    }
    const name = yield* this.namer.name(candidate.route, holder.waypoints);
    // Nobody declared `process`, so its listeners belong to the code that they run.
    holder.name = name.file === null ? { ...name, ...code } : name;
  }
}

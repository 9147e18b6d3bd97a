// Turns the candidates that grow into findings: what an entry weighs, and what the holder is called.
import type { GrowingState } from '../../model/records';
import { isWeak, type EntryWeight, type Frame, type HolderFinding, type Writer } from '../../model/suspects';
import { sample, type Job, type Tools } from './gauges';
import { waypointsOf, type Name, type Namer, type Waypoint } from './naming';
import { kindOf } from './paths';
import { follow, largest, trail } from './routes';
import type { Candidate } from './tracker';
import { field, isReadable, keysOf, nameOf, REACH, sampleEntries } from './values';
import type { Landmarks } from './visit-closure';
import { weigh, type Weighing } from './weigh';

/** The first is spent on marking what the entries share. */
const ENTRIES_WEIGHED = 7;

/** Naming reads files, so only the heaviest are named. */
const MAX_NAMED = 12;
const MAX_DOSSIERS = 64;

/** One that adds less than this share of what the heaviest does cannot become a suspect. */
const MIN_RELATIVE_RATE = 0.02;

/** Two ends of one list, or a list and its index, count the same to within this share. */
const SAME_COUNT_SHARE = 0.05;

export interface Dossier extends Weighing {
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
const bytesPerSecond = ({ candidate, weight }: Dossier) =>
  candidate.rate * (weight.heapBytes + weight.externalBytes);
const isBuiltIn = ({ gauge }: Candidate) => gauge.kind === 'timers' || gauge.kind === 'handles';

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

function overlap(a: Dossier, b: Dossier): boolean {
  const others = new Set(b.entries.map((ref) => ref.deref()));
  const shared = (entry: object | undefined) =>
    entry !== undefined && (others.has(entry) || b.reached.has(entry));
  if (a.entries.some((ref) => shared(ref.deref()))) return true;
  const [one, other] = [latest(a.candidate).count, latest(b.candidate).count];
  const sameStart = a.trail[0]?.deref() !== undefined && a.trail[0].deref() === b.trail[0]?.deref();
  const nearby = sameStart || (a.name?.file === b.name?.file && a.type === b.type);
  return a.type === 'linked list' && nearby && Math.abs(one - other) <= SAME_COUNT_SHARE * one;
}

export class Dossiers {
  /** It is weighing or naming. */
  updating = false;
  private readonly dossiers = new Map<number, Dossier>();

  constructor(
    private readonly tools: Tools,
    private readonly namer: Namer,
    /** Who opens sockets, if that is known. */
    private readonly opener: () => Job<Frame | undefined>,
  ) {}

  /** Those that grow and have a name, heaviest first. */
  named(): Dossier[] {
    return [...this.dossiers.values()]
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
    if (this.dossiers.size >= MAX_DOSSIERS)
      for (const key of this.dossiers.keys()) if (!keys.has(key)) this.dossiers.delete(key);
    for (const candidate of growing) {
      const known = this.dossiers.get(candidate.key);
      // What was in it at first may be unlike what it grows by.
      if (known ? latest(candidate).count < 2 * known.weighedAt : this.dossiers.size >= MAX_DOSSIERS)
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
      this.dossiers.set(candidate.key, {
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
    const heaviest = [...this.dossiers.values()]
      .sort((a, b) => bytesPerSecond(b) - bytesPerSecond(a))
      .slice(0, MAX_NAMED);
    // However light, any of them may be what keeps a weak collection's keys.
    const keysAreKept = heaviest.some(isWeak);
    for (const dossier of heaviest) {
      const matters =
        keysAreKept ||
        bytesPerSecond(dossier) >= MIN_RELATIVE_RATE * bytesPerSecond(heaviest[0]!) ||
        dossier.weight.holds.length > 0;
      if (!dossier.name && dossier.candidate.rate > 0 && matters) yield* this.name(dossier);
    }
  }

  findings(watched: readonly GrowingState[]): HolderFinding[] {
    const dossiers = this.named();
    return dossiers.map((dossier) => {
      const { candidate, type, unit, weight, writers, callbackFrame } = dossier;
      const { reachedFrom, ...name } = dossier.name!;
      const { count, collections } = latest(candidate);
      const onTrail = ({ target }: GrowingState) =>
        target?.deref() && dossier.trail.some((ref) => ref?.deref() === target.deref());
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
        overlaps: dossiers
          .filter((other) => other !== dossier && overlap(dossier, other))
          .map((other) => other.candidate.key),
        watched: watched.find(onTrail)?.name,
        writers,
      };
    });
  }

  /** Everything that touches the holder, so that the job holds nothing of it between two slices. */
  private outline(candidate: Candidate, aliases: Landmarks['aliases']) {
    const { route, gauge } = candidate;
    const reached = follow(route, this.tools, true);
    const end = largest(reached);
    const objects = end ? trail(end) : [];
    const entries = sample(candidate, reached, ENTRIES_WEIGHED, this.tools);
    const typical = entries.values[entries.values.length >> 1];
    const handles = isReadable(typical) && Object.hasOwn(typical, 'connecting') ? 'sockets' : 'handles';
    const builtIn = gauge.kind === 'timers' ? 'timers' : gauge.kind === 'handles' ? handles : undefined;
    const repeating = builtIn === 'timers' && field(typical, '_repeat') !== null;
    return {
      ...(builtIn
        ? ({ type: repeating ? 'intervals' : builtIn, unit: builtIn } as const)
        : kindOf(end?.value, gauge, route.steps)),
      callback: gauge.kind === 'handles' ? lastListenerOf(typical) : undefined,
      waypoints: waypointsOf(objects, route, aliases),
      trail: objects.map((object) => (isReadable(object) ? new WeakRef(object) : undefined)),
      weighing: weigh(entries, objects, this.tools.mirror),
    };
  }

  private *name(dossier: Dossier): Job {
    const { candidate, callback, unit, type } = dossier;
    const opener = unit === 'sockets' ? yield* this.opener() : undefined;
    const frame = (dossier.callbackFrame = opener ?? (callback && (yield* this.namer.frameOf(callback))));
    const code = { file: frame?.file ?? null, package: frame?.package ?? null };
    if (isBuiltIn(candidate)) {
      const timer = `${type === 'intervals' ? 'setInterval' : 'setTimeout'}(${nameOf(callback?.deref() ?? {}) || '…'})`;
      dossier.name = { path: unit === 'timers' ? timer : `open ${unit}`, ...code };
      dossier.type = opener ? 'outbound connections' : unit;
      return;
    }
    const name = yield* this.namer.name(candidate.route, dossier.waypoints);
    // Nobody declared `process`, so its listeners belong to the code that they run.
    dossier.name = name.file === null ? { ...name, ...code } : name;
  }
}

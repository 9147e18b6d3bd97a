import { MIN_READINGS, steadyRate, withReading } from './steady-rate';
import type { CountReading } from '../../model/suspects';
import { count, type CountTarget } from './count-methods';
import type { ObjectReaders } from '../inspect/object-readers';
import type { Job } from '../schedule/job';
import { formatPath } from '../describe/path-text';
import { remainderOf, type PathRoot } from './reference-path';

/** About 500 bytes each. When there are more, those that have stood still make room. */
const MAX_CANDIDATES = 1000;

/** A holder that stands still is looked at after twice as long each time, up to this many intervals. */
const MAX_WAIT_INTERVALS = 32;

/** A count that cannot be sliced, or is merely dear, is repeated only after this many times its cost. */
const REST_FACTOR = 100;

/** Listing a key or following a link takes no longer than this. */
const MAX_MS_PER_ENTRY = 0.0003;

export interface Candidate extends CountTarget {
  key: number;
  readings: CountReading[];
  /** Entries per second, or zero while it is not growing steadily. */
  rate: number;
  dueAtMs: number;
  waitIntervals: number;
  /** Its variable has been seen to get a new object. */
  replaced?: boolean;
}

export interface TrackerLimits {
  intervalMs: number;
  /** A holder whose count stops the application for longer than this is not counted again. */
  maxPauseMs: number;
}

const isMoving = ({ readings, waitIntervals }: Candidate) =>
  Number(readings.length > 1 && waitIntervals === 1);

/** Counts the possible holders again and again, the growing ones most often. */
export class CandidateTracker {
  /** The path of a holder that was too large to count. */
  uncounted: string | undefined;
  private candidates = new Map<string, Candidate>();
  private readonly anchorIds = new WeakMap<PathRoot, string>();
  private readonly objectIds = new WeakMap<object, number>();
  private serial = 0;

  constructor(
    private readonly readers: ObjectReaders,
    private readonly limits: TrackerLimits,
  ) {}

  add(target: CountTarget): void {
    const id = this.idOf(target);
    const known = this.candidates.get(id);
    // A later walk knows a function that is still alive.
    if (known) known.route = target.route;
    if (known || (this.candidates.size >= MAX_CANDIDATES && !this.makeRoom())) return;
    this.candidates.set(id, {
      ...target,
      key: ++this.serial,
      readings: [],
      rate: 0,
      dueAtMs: 0,
      waitIntervals: 1,
    });
  }

  get size(): number {
    return this.candidates.size;
  }

  growing(): Candidate[] {
    return [...this.candidates.values()].filter(({ rate }) => rate > 0);
  }

  /** Whether some holder has grown, but too few times to judge. */
  undecided(): boolean {
    return [...this.candidates.values()].some(
      ({ readings, waitIntervals, dueAtMs }) =>
        readings.length < MIN_READINGS && waitIntervals === 1 && dueAtMs < Infinity,
    );
  }

  /** Whether some holder grew at its last count, and has not been found to grow steadily. */
  hasMovers(): boolean {
    return [...this.candidates.values()].some(
      (one) => isMoving(one) && one.rate === 0 && one.dueAtMs <= performance.now(),
    );
  }

  keepOnly(keys: ReadonlySet<number>): void {
    this.candidates = new Map([...this.candidates].filter(([, { key }]) => keys.has(key)));
  }

  /** Counts those that are due: all that grow, and for one interval the others, the least known first. */
  *round(): Job {
    const now = performance.now();
    const due = [...this.candidates].filter(([, { dueAtMs }]) => dueAtMs <= now);

    due.sort(
      ([, a], [, b]) => b.rate - a.rate || isMoving(b) - isMoving(a) || a.readings.length - b.readings.length,
    );
    for (const [id, candidate] of due) {
      if (!isMoving(candidate) && performance.now() - now > this.limits.intervalMs) return;
      if (!(yield* this.read(candidate))) this.candidates.delete(id);
      yield;
    }
  }

  private *read(candidate: Candidate): Job<boolean> {
    const { readings, route } = candidate;
    const last = readings.at(-1);
    // Reading a variable again is dear, and matters only if it has been given a new object.
    const stoodStill = candidate.waitIntervals > 1 && (route.anchor.application || readings.length % 3 === 0);
    const fresh =
      last !== undefined &&
      (stoodStill || candidate.replaced === true || candidate.method.kind === 'closures');
    const refBefore = route.anchor.ref;
    const job = count(candidate, this.readers, fresh);
    let [costMs, pauseMs] = [0, 0];
    let step;
    for (;;) {
      const startMs = performance.now();
      step = job.next();
      const tookMs = performance.now() - startMs;
      [costMs, pauseMs] = [costMs + tookMs, Math.max(pauseMs, tookMs)];
      if (step.done) break;
      yield;
    }
    const atMs = performance.now();
    const reading = {
      atMs,
      count: Math.round(step.value.count),
      collections: Math.round(step.value.collections),
    };
    if (reading.collections === 0) {
      const remainder = route.anchor.ref?.deref() ? undefined : remainderOf(route);
      if (remainder) candidate.route = remainder;
      return remainder !== undefined;
    }
    if (route.anchor.ref !== refBefore) candidate.replaced = true;
    candidate.readings = withReading(readings, reading);
    candidate.rate = steadyRate(candidate.readings);
    const moving =
      !last || candidate.rate > 0 || reading.count > Math.max(...readings.map((one) => one.count));
    candidate.waitIntervals = moving ? 1 : Math.min(MAX_WAIT_INTERVALS, candidate.waitIntervals * 2);
    // On a busy machine a cheap count can take long, which must not delay the next one.
    const dearMs = Math.min(
      costMs,
      candidate.method.kind === 'length' ? 0 : reading.count * MAX_MS_PER_ENTRY,
    );
    const restMs =
      dearMs * (candidate.readings.length < MIN_READINGS && moving ? REST_FACTOR / 5 : REST_FACTOR);
    // Half an interval early, because rounds start when intervals do.
    candidate.dueAtMs = atMs + Math.max((candidate.waitIntervals - 0.5) * this.limits.intervalMs, restMs);
    const tooManyKeys =
      candidate.method.kind === 'keys' && reading.count > this.readers.maxKeys * reading.collections;
    if (tooManyKeys || (pauseMs > this.limits.maxPauseMs && candidate.method.kind !== 'length')) {
      candidate.dueAtMs = Infinity;
      this.uncounted = formatPath(route.anchor.name, route.steps);
    }
    return true;
  }

  private makeRoom(): boolean {
    for (const [id, { waitIntervals }] of this.candidates)
      if (waitIntervals > 2) return this.candidates.delete(id);
    return false;
  }

  private numberOf(object: object): number {
    if (!this.objectIds.has(object)) this.objectIds.set(object, ++this.serial);
    return this.objectIds.get(object)!;
  }

  /** The same in every walk. */
  private idOf({ route: { anchor, steps }, method }: CountTarget): string {
    let start = this.anchorIds.get(anchor);
    if (start === undefined) {
      const { variable, name } = anchor;
      const object = anchor.ref?.deref() ?? variable?.readers[0]?.deref() ?? anchor;

      start = variable?.depth === -1 ? `${variable.position.scriptId}:${name}` : `${this.numberOf(object)}`;
      if (!anchor.ref) start += `:${name}`;
      this.anchorIds.set(anchor, start);
    }
    const way = steps
      .map((step) =>
        'key' in step ? String(step.key) : `*${step.only ? this.numberOf(step.only.deref() ?? step) : ''}`,
      )
      .join('/');
    return `${start}/${way}/${method.kind === 'list' ? String(method.link) : method.kind}`;
  }
}

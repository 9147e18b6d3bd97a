import { MIN_READINGS, steadyRate, withReading } from '../../analysis/suspects/growth';
import type { CountReading } from '../../model/suspects';
import { count, type Job, type Probe, type Tools } from './gauges';
import type { Anchor } from './routes';

/** About 500 bytes each. When there are more, those that have stood still make room. */
const MAX_CANDIDATES = 1000;

/** A holder that stands still is looked at after twice as long each time, up to this many intervals. */
const MAX_WAIT_INTERVALS = 32;

/** A count that cannot be sliced, or is merely dear, is repeated only after this many times its cost. */
const REST_FACTOR = 100;

export interface Candidate extends Probe {
  key: number;
  readings: CountReading[];
  /** Entries per second, or zero while it is not growing steadily. */
  rate: number;
  dueAtMs: number;
  waitIntervals: number;
}

export interface TrackerLimits {
  intervalMs: number;
  /** A holder whose count stops the application for longer than this is not counted again. */
  maxPauseMs: number;
}

/** Counts the possible holders again and again, the growing ones most often. */
export class Tracker {
  /** Some holder was too large to count. */
  gaveUp = false;
  private candidates = new Map<string, Candidate>();
  private readonly anchorIds = new WeakMap<Anchor, string>();
  private readonly objectIds = new WeakMap<object, number>();
  private serial = 0;

  constructor(
    private readonly tools: Tools,
    private readonly limits: TrackerLimits,
  ) {}

  add(probe: Probe): void {
    const id = this.idOf(probe);
    const known = this.candidates.get(id);
    // A later walk knows a function that is still alive.
    if (known) known.route = probe.route;
    if (known || (this.candidates.size >= MAX_CANDIDATES && !this.makeRoom())) return;
    this.candidates.set(id, {
      ...probe,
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

  keepOnly(keys: ReadonlySet<number>): void {
    this.candidates = new Map([...this.candidates].filter(([, { key }]) => keys.has(key)));
  }

  /** Counts those that are due, the growing ones first. */
  *round(): Job {
    const now = performance.now();
    const due = [...this.candidates].filter(([, { dueAtMs }]) => dueAtMs <= now);
    for (const [id, candidate] of due.sort(([, a], [, b]) => b.rate - a.rate)) {
      if (!(yield* this.read(candidate))) this.candidates.delete(id);
      yield;
    }
  }

  private *read(candidate: Candidate): Job<boolean> {
    const { readings, route } = candidate;
    const last = readings.at(-1);
    // Reading a variable again is dear, and matters only if it has been given a new object.
    const fresh =
      last !== undefined &&
      (route.anchor.application || candidate.gauge.kind === 'closures' || readings.length % 3 === 0);
    const job = count(candidate, this.tools, fresh);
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
    if (reading.collections === 0) return false;
    candidate.readings = withReading(readings, reading);
    candidate.rate = steadyRate(candidate.readings);
    const moving =
      !last || candidate.rate > 0 || reading.count > Math.max(...readings.map((one) => one.count));
    candidate.waitIntervals = moving ? 1 : Math.min(MAX_WAIT_INTERVALS, candidate.waitIntervals * 2);
    const restMs =
      costMs * (candidate.readings.length < MIN_READINGS && moving ? REST_FACTOR / 4 : REST_FACTOR);
    // Half an interval early, because rounds start when intervals do.
    candidate.dueAtMs = atMs + Math.max((candidate.waitIntervals - 0.5) * this.limits.intervalMs, restMs);
    if (pauseMs > this.limits.maxPauseMs && candidate.gauge.kind !== 'length') {
      candidate.dueAtMs = Infinity;
      this.gaveUp = true;
    }
    return true;
  }

  private makeRoom(): boolean {
    for (const [id, { waitIntervals }] of this.candidates)
      if (waitIntervals > 2) return this.candidates.delete(id);
    return false;
  }

  /** The same in every walk. */
  private idOf({ route: { anchor, steps }, gauge }: Probe): string {
    let start = this.anchorIds.get(anchor);
    if (start === undefined) {
      const { variable, name } = anchor;
      const object = anchor.ref?.deref() ?? variable?.readers[0]?.deref() ?? anchor;
      if (!this.objectIds.has(object)) this.objectIds.set(object, ++this.serial);
      start =
        variable?.depth === -1 ? `${variable.position.scriptId}:${name}` : `${this.objectIds.get(object)}`;
      if (!anchor.ref) start += `:${name}`;
      this.anchorIds.set(anchor, start);
    }
    const way = steps.map((step) => ('key' in step ? String(step.key) : '*')).join('/');
    return `${start}/${way}/${gauge.kind === 'list' ? String(gauge.link) : gauge.kind}`;
  }
}

// What has grown during one on-demand search. The floors' own trends cover other stretches of time, or none yet.
import type { QuickReading } from '../model/sample';
import { differences, type Point } from '../model/statistics';
import { floorOf, isMemory, type FloorTrend, type Resource } from '../model/trends';
import { STEADY } from './leak/floor-tracker';

/** Collections are wanted at these shares of the time. Before the first, the search loads its own code. */
const COLLECT_AT = [0.25, 0.55, 0.85];

/** More than the error in the estimate of the search's own memory. */
const MIN_RISE = { heap: 6e6, external: 4e6, native: 32e6, count: 4 };

/** A rise at one reading is a load. Growth shows in two running. */
const MIN_POINTS = 3;

/** Enough for a check each second of the longest search. */
const MAX_POINTS = 1024;

/** Measures the floors over a period that is known beforehand. */
export class PeriodGrowth {
  private readonly series = new Map<Resource, Point[]>();
  private startMs: number | undefined;
  private nowMs = 0;
  private collectedAtMs = -Infinity;

  constructor(private readonly durationMs: number) {}

  /** Called at each check. `ownBytes` is the heap that the search itself takes. */
  update(
    { clockMs, lastCollection, nativeBytes }: QuickReading,
    floors: readonly FloorTrend[],
    ownBytes: number,
  ): void {
    this.startMs ??= clockMs;
    this.nowMs = clockMs;
    for (const { resource, floor } of floors) if (!isMemory(resource)) this.add(resource, clockMs, floor);
    const fromMs = this.startMs + COLLECT_AT[0]! * this.durationMs;
    if (clockMs >= fromMs && nativeBytes !== undefined) this.add('native', clockMs, nativeBytes);
    if (!lastCollection || lastCollection.clockMs < fromMs) return;
    if (lastCollection.clockMs > this.collectedAtMs)
      this.add('heap', lastCollection.clockMs, lastCollection.heapBytes - ownBytes);
    this.collectedAtMs = lastCollection.clockMs;
    this.add('external', lastCollection.clockMs, lastCollection.externalBytes);
  }

  wantsCollection(): boolean {
    const dueMs = COLLECT_AT.map((share) => (this.startMs ?? Infinity) + share * this.durationMs);
    return dueMs.some((atMs) => atMs <= this.nowMs && atMs > this.collectedAtMs);
  }

  /** `floors`, with the trends of this period in place of their own. */
  trends(floors: readonly FloorTrend[]): FloorTrend[] {
    const resources = new Set([...floors.map(({ resource }) => resource), ...this.series.keys()]);
    return [...resources].map((resource) => {
      const floor = this.series.get(resource)?.at(-1)?.value ?? floorOf(floors, resource);
      return { resource, floor, ...STEADY, ...this.growthOf(resource) };
    });
  }

  private add(resource: Resource, atMs: number, value: number): void {
    const points = this.series.get(resource) ?? [];
    this.series.set(resource, points);
    if (points.at(-1)?.atMs === atMs) points.pop();
    if (points.push({ atMs, value }) > MAX_POINTS) points.shift();
  }

  private growthOf(resource: Resource): Partial<FloorTrend> {
    const points = this.series.get(resource) ?? [];
    // The lows of three parts, so that a burst is no growth.
    const lows = [0, 1, 2].flatMap((part) => {
      const inPart = points.filter((_, index) => Math.floor((MIN_POINTS * index) / points.length) === part);
      return inPart.toSorted((a, b) => a.value - b.value).slice(0, 1);
    });
    const [first, , last] = lows;
    if (!first || !last) return {};
    const minRise = MIN_RISE[isMemory(resource) ? resource : 'count'];
    if (differences(lows.map(({ value }) => value)).some((rise) => rise < minRise / 2)) return {};
    const windowMs = last.atMs - first.atMs;
    const ratePerSecond = (1000 * (last.value - first.value)) / windowMs;
    return { state: 'leaking', ratePerSecond, windowMs };
  }
}

/** A value at a time, in milliseconds from the report's: negative is past. */
export type Point = [offsetMs: number, bytes: number];

export interface Series {
  name: string;
  /** The CSS class that draws it. */
  look: 'area' | 'main' | 'second';
  points: Point[];
}

export interface Chart {
  title: string;
  series: Series[];
  limit?: { name: string; bytes: number };
  /** Where a leak is taking the main series. */
  projection?: { fromBytes: number; bytesPerSecond: number };
}

export interface Layout {
  /** Both in percent of the plot, from its top left. */
  x: (offsetMs: number) => number;
  y: (bytes: number) => number;
  byteTicks: number[];
  timeTicks: number[];
  /** The limit is so far above the data that the axis is cut below it. */
  broken: boolean;
  projectionEnd?: Point;
  /** The projection meets the limit inside the chart. */
  reachesLimit: boolean;
}

/** With the limit further above the data than this, the data would be a flat line along the bottom. */
const MAX_LIMIT_OVER_DATA = 3;
/** The future may take up to this many times the width of the past, to show where the limit is met. */
const MAX_FUTURE_OVER_PAST = 3;
/** The future's width over the past's when the limit is further off. */
const SHORT_FUTURE = 0.4;
/** Where the limit is drawn above a cut axis, and where the scale then ends. */
export const BROKEN_AXIS = { limitY: 4, topY: 16 };

const TIME_STEPS_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200];
const DAY_SECONDS = 86_400;

function roundStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

function timeStepMs(leastMs: number): number {
  const seconds = TIME_STEPS_SECONDS.find((step) => step * 1000 >= leastMs);
  return 1000 * (seconds ?? DAY_SECONDS * roundStep(Math.max(1, leastMs / 1000 / DAY_SECONDS)));
}

function multiples(step: number, from: number, to: number): number[] {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step || 0);
}

export function layOut({ series, limit, projection }: Chart): Layout {
  const points = series.flatMap((line) => line.points);
  const pastMs = points.reduce((most, [offset]) => Math.max(most, -offset), 1000);
  let peak = points.reduce((most, [, bytes]) => Math.max(most, bytes), 1000);
  let projectionEnd: Point | undefined;
  let reachesLimit = false;
  if (projection) {
    const perMs = projection.bytesPerSecond / 1000;
    const untilLimitMs = limit ? Math.max(0, limit.bytes - projection.fromBytes) / perMs : Infinity;
    reachesLimit = untilLimitMs <= pastMs * MAX_FUTURE_OVER_PAST;
    const futureMs = reachesLimit ? untilLimitMs : pastMs * SHORT_FUTURE;
    projectionEnd = [futureMs, projection.fromBytes + perMs * futureMs];
    peak = Math.max(peak, projectionEnd[1]);
  }
  const endMs = projectionEnd ? projectionEnd[0] + (pastMs + projectionEnd[0]) * 0.03 : 0;
  const broken = limit !== undefined && limit.bytes > peak * MAX_LIMIT_OVER_DATA;
  const top = Math.max(peak, broken ? 0 : (limit?.bytes ?? 0)) * 1.06;
  const height = 100 - (broken ? BROKEN_AXIS.topY : 0);
  return {
    x: (offsetMs) => (100 * (offsetMs + pastMs)) / (pastMs + endMs),
    y: (bytes) => 100 - (height * bytes) / top,
    byteTicks: multiples(roundStep(top / 6), 0, top),
    timeTicks: multiples(timeStepMs((pastMs + endMs) / 5), -pastMs, endMs),
    broken,
    projectionEnd,
    reachesLimit,
  };
}

// JavaScript can neither count an object's keys nor list a few of them: it lists all, in one pause.
// So the first sight of a huge dictionary costs that pause, and what was learnt is then reused.

export interface Listing {
  /** All keys, or an even sample of them when `stale`. */
  keys: string[];
  count: number;
  stale: boolean;
}

/** Listing fewer keys than this takes about a millisecond. */
const WIDE_KEYS = 10_000;
/** Listing more keys than this takes tens of milliseconds. */
const HUGE_KEYS = 200_000;
/** The wait for each key before the next listing: under 1% of a core when wide, and a rare pause when huge. */
const WAIT_MS_PER_KEY = { wide: 0.05, huge: 1 };
const KEPT_KEYS = 256;

const remembered = new WeakMap<object, Listing & { listedAt: number }>();

function recall(object: object): Listing | undefined {
  const known = remembered.get(object);
  if (!known) return undefined;
  const waitMs = known.count * WAIT_MS_PER_KEY[known.count < HUGE_KEYS ? 'wide' : 'huge'];
  if (performance.now() - known.listedAt >= waitMs) return undefined;
  const remaining = known.keys.filter((key) => Object.hasOwn(object, key));
  return remaining.length * 2 > known.keys.length ? { ...known, keys: remaining } : undefined;
}

export function listKeys(object: object): Listing {
  const known = recall(object);
  if (known) return known;
  const keys = Object.keys(object);
  const count = keys.length;
  if (count >= WIDE_KEYS) {
    const place = (index: number) => Math.floor((index * (count - 1)) / (KEPT_KEYS - 1));
    const kept = Array.from({ length: KEPT_KEYS }, (_, index) => keys[place(index)]!);
    remembered.set(object, { keys: kept, count, stale: true, listedAt: performance.now() });
  }
  return { keys, count, stale: false };
}

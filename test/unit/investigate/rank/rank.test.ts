import fc from 'fast-check';
import { steadyRate, withReading } from '../../../../src/investigate/count/steady-rate';
import { rankSuspects } from '../../../../src/investigate/rank/rank';
import { discoveredRecords } from '../../../../src/investigate/rank/records';
import type { HolderFinding, SiteFinding } from '../../../../src/model/suspects';
import type { FloorTrend, Resource } from '../../../../src/model/trends';

const SEED = { seed: 7 };
let keys = 0;

/** Its entries weigh 1,000 bytes. */
function holder(path: string, bytesPerSecond: number, more: Partial<HolderFinding> = {}): HolderFinding {
  return {
    key: ++keys,
    holder: { path, file: 'src/auth.ts', package: null, type: 'Map', entries: 48_210 },
    unit: 'entries',
    entriesPerSecond: bytesPerSecond / 1000,
    collections: 1,
    weight: { heapBytes: 1000, externalBytes: 0, holds: [], opaque: false },
    builtIn: false,
    overlaps: [],
    writers: [],
    ...more,
  };
}

function site(file: string, bytesPerSecond: number, confirmed = true): SiteFinding {
  const frame = { file, line: 12, function: 'logIn', package: null };
  return { site: { ...frame, stack: [frame] }, bytesPerSecond, confirmed };
}

const floor = (resource: Resource, ratePerSecond: number): FloorTrend => ({
  resource,
  state: 'leaking',
  floor: 1e8,
  ratePerSecond,
  windowMs: 1e5,
  windowIntervals: 20,
});

const rank = (holders: HolderFinding[], sites: SiteFinding[] = [], floors = [floor('heap', 35_000)]) =>
  rankSuspects({ holders, sites }, { floors, severity: 'critical', watched: [] });
const ids = (...args: Parameters<typeof rank>) => rank(...args).map(({ id }) => id.split(':').at(-1));

describe('ranking', () => {
  test('a holder and its site are one suspect, in one sentence', () => {
    expect(rank([holder('sessions', 35_000)], [site('src/auth.ts', 30_000)])).toMatchObject([
      {
        id: 'holder:src/auth.ts:sessions',
        score: 100,
        severity: 'critical',
        summary: 'sessions (Map in src/auth.ts) grew to 48,210 entries, +2.1 MB/min',
        site: { function: 'logIn' },
      },
    ]);
  });

  test('a WeakMap is named after what grows in step with it, and only else by itself', () => {
    const weak = holder('scopes', 35_000);
    weak.holder.type = 'WeakMap';
    const light = (entriesPerSecond) =>
      holder('observers', 0, { entriesPerSecond, weight: { ...weak.weight, heapBytes: 10 } });
    expect(rank([weak, light(35)])).toMatchObject([
      { holder: { path: 'observers' }, bytesPerSecond: 35_000, evidence: { alsoHeldBy: 'scopes' } },
    ]);
    expect(ids([weak, light(1)])).toEqual(['scopes']);
  });

  test('a trifle is no suspect, and a minor one is only a warning', () => {
    const suspects = rank([holder('trifle', 100), holder('minor', 4000), holder('major', 30_000)]);
    expect(suspects.map((one) => [one.holder?.path, one.severity])).toEqual([
      ['major', 'critical'],
      ['minor', 'warning'],
    ]);
  });

  test('a small holder does not outrank the site of the real leak', () => {
    expect(ids([holder('minor', 2000)], [site('src/race.ts', 33_000)])).toEqual(['logIn', 'minor']);
  });

  test('a site is no suspect if it is unconfirmed, or if holders explain the growth', () => {
    expect(ids([], [site('src/cache.ts', 35_000, false)])).toEqual([]);
    expect(ids([holder('sessions', 35_000)], [site('src/cache.ts', 500_000)])).toEqual(['sessions']);
  });

  test('two holders of the same objects are one suspect, and are not added up', () => {
    const list = holder('list', 20_000);
    expect(rank([list, holder('index', 19_000, { overlaps: [list.key] })])).toMatchObject([
      { bytesPerSecond: 20_000, evidence: { alsoHeldBy: 'index' } },
    ]);
  });

  test('a variable that holds the timers is a better name than Node’s list of them', () => {
    const weight = { heapBytes: 100, externalBytes: 0, holds: ['timers' as const], opaque: false };
    const timers = holder('setInterval(poll)', 10_000, { builtIn: true, unit: 'timers', weight });
    expect(ids([timers, holder('pollers', 9000, { weight })], [], [floor('timers', 10)])).toEqual([
      'pollers',
    ]);
  });

  test('a holder of Buffers explains external growth, and one of small objects does not', () => {
    const weight = { heapBytes: 10, externalBytes: 1000, holds: [], opaque: false };
    const floors = [floor('heap', 10_000), floor('external', 1e6)];
    expect(ids([holder('ids', 9000), holder('uploads', 1e6, { weight })], [], floors)).toEqual(['uploads']);
  });

  test('any findings give at most ten distinct suspects, in order, that claim no more than was measured', () => {
    const rate = fc.integer({ min: 1, max: 100_000 });
    const holders = fc.array(
      fc.tuple(fc.nat(20), rate).map(([n, bytes]) => holder(`h${n}`, bytes)),
      { maxLength: 30 },
    );
    const sites = fc.array(
      fc.tuple(fc.nat(5), rate, fc.boolean()).map(([n, bytes, sure]) => site(`s${n}`, bytes, sure)),
    );
    fc.assert(
      fc.property(holders, sites, rate, (someHolders, someSites, measured) => {
        const suspects = rank(someHolders, someSites, [floor('heap', measured)]);
        const scores = suspects.map(({ score }) => score);
        expect(scores).toEqual(scores.toSorted((a, b) => b - a));
        expect(new Set(suspects.map(({ id }) => id)).size).toBe(Math.min(10, suspects.length));
        expect(
          suspects.filter((one) => !(one.score >= 0 && one.score <= 100 && one.bytesPerSecond <= measured)),
        ).toEqual([]);
      }),
      SEED,
    );
  });

  test('the fastest holder leads, in whatever order they were found', () => {
    fc.assert(
      fc.property(fc.uniqueArray(fc.integer({ min: 1, max: 30 }), { minLength: 1 }), (rates) => {
        const floors = [floor('heap', 1000 * rates.reduce((a, b) => a + b))];
        expect(
          ids(
            rates.map((rate) => holder(`h${rate}`, rate * 1000)),
            [],
            floors,
          )[0],
        ).toBe(`h${Math.max(...rates)}`);
      }),
      SEED,
    );
  });

  test('a new estimate of an entry’s size is not recorded as growth', () => {
    const [first] = rank([holder('sessions', 35_000)]);
    const later = {
      ...first,
      holder: { ...first.holder, entries: 48_220 },
      evidence: { bytesPerEntry: 2000 },
    };
    const [record] = discoveredRecords([later], discoveredRecords([first], [], 0, 10), 1, 10);
    expect(record.history.map(({ deltaBytes }) => deltaBytes)).toEqual([0, 20_000]);
  });
});

describe('growth', () => {
  const readings = (counts: number[], collections: (count: number) => number = () => 1) =>
    counts.map((count, index) => ({ atMs: index * 1000, count, collections: collections(count) }));

  test.each([
    ['a large, stable cache', [9e5, 9e5, 9e5, 9e5, 9e5, 9e5]],
    ['a cache that has filled', [10, 200, 400, 500, 500, 500, 500, 500, 500]],
    ['a batch that is flushed', [10, 60, 110, 5, 55, 105, 8, 58, 108]],
    ['one load', [0, 0, 0, 0, 5000, 5000]],
    ['too few readings', [1, 2, 3, 4]],
  ])('%s is not growing', (_, counts) => expect(steadyRate(readings(counts))).toBe(0));

  test('nested collections that grow only in number leave the blame to their parent', () => {
    expect(steadyRate(readings([30, 60, 90, 120, 150], (count) => count / 3))).toBe(0);
  });

  test('a steady rise has its rate, however many readings are thinned away', () => {
    fc.assert(
      fc.property(
        fc.nat(1e6),
        fc.integer({ min: 1, max: 1000 }),
        fc.integer({ min: 5, max: 200 }),
        (start, rate, length) => {
          const all = readings(Array.from({ length }, (_, index) => start + rate * index));
          const kept = all.reduce(withReading, []);
          expect([kept[0], kept.at(-1), kept.length]).toEqual([all[0], all.at(-1), Math.min(24, length)]);
          expect(steadyRate(kept)).toBeCloseTo(rate);
        },
      ),
      SEED,
    );
  });
});

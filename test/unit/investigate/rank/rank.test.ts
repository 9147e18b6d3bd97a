import fc from 'fast-check';
import { steadyRate, steppedRate, withReading } from '../../../../src/investigate/count/steady-rate';
import { StandingAnswer } from '../../../../src/investigate/control/answer';
import { rankSuspects } from '../../../../src/investigate/rank/rank';
import { discoveredRecords } from '../../../../src/investigate/rank/records';
import type { HolderFinding, SiteFinding } from '../../../../src/model/suspects';
import { floor, holder } from './support';

const SEED = { seed: 7 };

function site(file: string, bytesPerSecond: number, confirmed = true): SiteFinding {
  const frame = { file, line: 12, function: 'logIn', package: null };
  return { site: { ...frame, stack: [frame] }, bytesPerSecond, confirmed };
}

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

  test.each([
    [false, 'high'],
    [true, 'medium'],
  ])(
    "of a package's indexes, one whose weighing was truncated (%s) has %s confidence",
    (truncated, confidence) => {
      const index = (path, bytesPerSecond) => {
        const one = holder(path, bytesPerSecond);
        return { ...one, holder: { ...one.holder, package: 'orm' }, weight: { ...one.weight, truncated } };
      };
      expect(rank([index('byName', 30_000), index('byId', 5000)])).toMatchObject([{ confidence }]);
    },
  );

  test('descriptors that no entry shows go to the native wrappers that grow in step with them', () => {
    const wrappers = (path, perSecond) =>
      holder(path, 1000 * perSecond, {
        weight: { heapBytes: 1000, externalBytes: 0, holds: ['native'], opaque: true },
      });
    const holders = [holder('visits', 3000), wrappers('formats', 50), wrappers('cursors', 3)];
    expect(rank(holders, [], [floor('descriptors', 3)])).toMatchObject([
      { holder: { path: 'cursors' }, resources: ['descriptors'], confidence: 'medium' },
    ]);
  });

  test('the holder of idle connections is named rather than the line that opens them', () => {
    const agents = holder('agents', 3000, {
      weight: { heapBytes: 1000, externalBytes: 0, holds: ['sockets'], opaque: false },
    });
    const openers: any = [
      { resource: 'descriptors', kind: 'connection', site: site('src/auth.ts', 0).site, share: 1 },
    ];
    const situation: any = { floors: [floor('descriptors', 3)], severity: 'warning', watched: [] };
    const summaries = (holders) =>
      rankSuspects({ holders, sites: [], openers }, situation).map(({ summary }) => summary);
    expect(summaries([])).toEqual(['connections opened in logIn (src/auth.ts:12) stay open']);
    expect(summaries([agents])).toEqual([expect.stringMatching(/^agents /)]);
  });

  test('listeners that come with each thread are not blamed for it', () => {
    const weight: any = { heapBytes: 1000, externalBytes: 0, holds: ['threads'], opaque: false };
    const floors = [floor('threads', 3)];
    expect(ids([holder('workers', 3000, { weight })], [], floors)).toEqual(['workers']);
    expect(ids([holder('stdout._events.close', 3000, { weight, unit: 'listeners' })], [], floors)).toEqual(
      [],
    );
  });

  test.each([
    [12, []],
    [500, ['open sockets']],
  ])('native memory that grows beside %i open sockets is put down to %j', (entries, names) => {
    const sockets = holder('open sockets', 30, { builtIn: true });
    expect(
      ids([{ ...sockets, holder: { ...sockets.holder, entries } }], [], [floor('native', 35_000)]),
    ).toEqual(names);
  });

  test('sites cannot talk a holder up beyond what its entries weigh', () => {
    const sites = [14_000, 9000, 8000, 7000].map((rate) => site('src/auth.ts', rate));
    const [top] = rank([holder('cache', 14_000)], sites);
    expect(top.bytesPerSecond).toBeLessThan(2 * 14_000);
    expect(top.confidence).toBe('medium');
  });

  test('a path that is all hidden is no confident name', () => {
    expect(rank([holder('[*]', 35_000)])[0].confidence).toBe('medium');
  });

  test('an answer gives way to a weak one only once the floor has risen without its holder', () => {
    const answer = new StandingAnswer();
    const floorsAt = (bytes) => [{ ...floor('heap', 35_000), floor: bytes }];
    const topAfter = (suspects, bytes) => {
      answer.offer(suspects, floorsAt(bytes));
      return answer.suspects[0].holder?.path;
    };
    expect(topAfter(rank([holder('cache', 35_000)]), 1e8)).toBe('cache');
    expect(topAfter(rank([holder('audit', 7000)]), 1.01e8)).toBe('cache');
    expect(topAfter(rank([holder('audit', 7000)]), 1.1e8)).toBe('audit');
  });

  test('a memory that grows in steps has a rate after one step, and none once it has long been level', () => {
    const rateOf = (counts) =>
      steppedRate(counts.map((count, index) => ({ atMs: 1000 * index, count, collections: 1 })));
    expect(rateOf([100, 100, 100, 120, 120])).toBe(5);
    expect(rateOf([100, 100, 100, 100, 100])).toBe(0);
    expect(rateOf([100, 120, 120, 120, 120, 120])).toBe(0);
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
    const fewButHeavy = holder('apps', 0, {
      entriesPerSecond: 1,
      weight: { ...weak.weight, heapBytes: 15_000 },
    });
    expect(ids([weak, fewButHeavy])).toEqual(['apps']);
  });

  test('a WeakMap whose entries share their values does not take the growth that a strong holder explains', () => {
    const overweighed = holder('proxies', 175_000);
    overweighed.holder.type = 'WeakMap';
    const plugins = holder('plugins', 30_000);
    expect(rank([overweighed])).toMatchObject([{ holder: { path: 'proxies' } }]);
    expect(rank([overweighed, plugins])).toMatchObject([
      { holder: { path: 'plugins' }, confidence: 'high', bytesPerSecond: 30_000 },
      { holder: { path: 'proxies' }, confidence: 'low', bytesPerSecond: 5000 },
    ]);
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

const weightOf = (heapBytes, more = {}) => ({
  heapBytes,
  externalBytes: 0,
  holds: [],
  opaque: false,
  ...more,
});
const rankWith = (findings, more = {}) =>
  rankSuspects(
    { holders: [], sites: [], ...findings },
    { floors: [floor('heap', 35_000)], severity: 'warning', watched: [], ...more },
  );

describe('figures that add up', () => {
  test('all suspects together claim no more than was measured', () => {
    const rates = fc.array(fc.integer({ min: 1, max: 100_000 }), { maxLength: 8 });
    fc.assert(
      fc.property(rates, rates, (holderRates, siteRates) => {
        const suspects = rank(
          holderRates.map((rate, n) => holder(`h${n}`, rate)),
          siteRates.map((rate, n) => site(`s${n}`, rate)),
        );
        const claimed = suspects.reduce((total, { bytesPerSecond }) => total + bytesPerSecond, 0);
        expect(claimed).toBeLessThanOrEqual(35_000 + suspects.length);
      }),
      SEED,
    );
  });

  test('a count that the heap has no room for is no suspect', () => {
    const miscounted = holder('routes', 90_000);
    miscounted.holder.entries = 2e8;
    expect(ids([miscounted, holder('rows', 30_000)])).toEqual(['rows']);
  });

  test.each([
    ['high', 'its entries weigh the growth', 35_000, floor('heap', 35_000)],
    ['medium', 'its entries weigh a third of it', 12_000, floor('heap', 35_000)],
    ['medium', 'its entries would weigh ten times the growth', 350_000, floor('heap', 35_000)],
    ['medium', 'no growth was measured', 35_000, floor('heap', 0)],
    ['low', 'its entries weigh a tenth of it', 3500, floor('heap', 35_000)],
  ])('confidence is %s when %s', (confidence, _, rate, trend) =>
    expect(rank([holder('sessions', rate)], [], [trend])[0].confidence).toBe(confidence),
  );

  describe('memory that only a site shows', () => {
    const strings = (path, entriesPerSecond) =>
      holder(path, 0, { entriesPerSecond, weight: weightOf(50, { substrings: true }) });
    const pages = site('src/auth.ts', 33_000);

    test('goes to the holder that gains an entry for each surviving object', () => {
      const [top] = rank(
        [strings('visited', 25), strings('titles', 5)],
        [{ ...pages, objectsPerSecond: 5.5 }],
      );
      expect(top).toMatchObject({ holder: { path: 'titles' }, confidence: 'medium' });
      expect(top.nextStep).toContain('substrings');
    });

    test.each([
      [16, 'site:src/auth.ts:logIn'],
      [500, 'holder:src/auth.ts:open sockets'],
    ])('goes to %i open sockets only if they are more than come and go', (entries, id) => {
      const more = { builtIn: true, entriesPerSecond: 1, weight: weightOf(50, { opaque: true }) };
      const sockets = holder('open sockets', 0, more);
      expect(rank([{ ...sockets, holder: { ...sockets.holder, entries } }], [pages])[0].id).toBe(id);
    });

    test('goes to a holder of substrings, wherever their parents were made', () => {
      const plain = holder('visited', 0, { entriesPerSecond: 25, weight: weightOf(50) });
      const [top] = rank([plain, strings('titles', 5)], [site('src/download.ts', 33_000)]);
      expect(top).toMatchObject({ holder: { path: 'titles' }, confidence: 'medium' });
    });

    test('is not put down to substrings where the entries hide something else too', () => {
      const jobs = holder('jobs', 0, {
        entriesPerSecond: 5,
        weight: weightOf(50, { opaque: true, substrings: true }),
      });
      expect(rank([jobs], [pages])[0].nextStep).toMatch(/^Delete entries of jobs/);
    });

    test.each([
      ['makes of a stream', 'node:internal/streams/readable', 'holder:src/auth.ts:callbacks'],
      ['makes on its own timer', 'node:internal/timers', 'site:node_modules/parser/index.js:parse'],
    ])('of what a package %s, under %s, the suspect is %s', (_, file, id) => {
      const callbacks = holder('callbacks', 0, {
        entriesPerSecond: 5,
        weight: weightOf(50, { opaque: true }),
      });
      const parse = { file: 'node_modules/parser/index.js', line: 1, function: 'parse', package: 'parser' };
      const stack = [parse, { file, line: 1, function: 'run', package: 'node' }];
      expect(rank([callbacks], [{ ...pages, site: { ...parse, stack } }])[0]).toMatchObject({
        id,
        confidence: 'medium',
      });
    });

    test('names both holders, as a guess, when nothing tells them apart', () => {
      const [top] = rank([strings('visited', 25), strings('titles', 5)], [pages]);
      expect(top.confidence).toBe('low');
      expect(top.summary).toMatch(/^visited .* may also be titles \(Map in src\/auth.ts\)$/);
    });
  });
});

describe('the top suspect', () => {
  const top = (holders, previous) => rankWith({ holders }, { previous })[0].holder.path;

  test('keeps its place against a slightly better one, and not against a clearly better one', () => {
    const previous = rank([holder('a', 18_000), holder('b', 17_000)]);
    expect(top([holder('a', 16_000), holder('b', 19_000)], previous)).toBe('a');
    expect(top([holder('a', 9000), holder('b', 26_000)], previous)).toBe('b');
  });

  test('keeps its name when two holders of one leak trade places', () => {
    const pair = (listRate, indexRate) => {
      const list = holder('list', listRate);
      return [list, holder('index', indexRate, { overlaps: [list.key] })];
    };
    expect(top(pair(30_000, 33_000), rank(pair(33_000, 30_000)))).toBe('list');
  });
});

describe('memory outside the heap', () => {
  const floors = [floor('native', 1e6)];
  const tiny = (path, holds = []) =>
    holder(path, 0, { entriesPerSecond: 50, weight: weightOf(80, { holds }) });

  test('goes to the holder of native objects, however small they are in the heap', () => {
    expect(rank([holder('log', 9000), tiny('formatters', ['native'])], [], floors)).toMatchObject([
      { holder: { path: 'formatters' }, resources: ['native'], confidence: 'medium' },
    ]);
  });

  test('is a guess for any other holder that grows, and only in a confirmed leak', () => {
    expect(rank([tiny('wrappers')], [], floors)).toMatchObject([
      { resources: ['native'], confidence: 'low' },
    ]);
    expect(rank([tiny('wrappers')], [], [{ ...floors[0], state: 'rising' }])).toEqual([]);
  });

  test('an opener is a suspect only while its resource grows', () => {
    const openers = [{ resource: 'handles', site: site('src/files.ts', 0).site, share: 1 }];
    expect(rankWith({ openers }, { floors: [floor('handles', 3)] })).toMatchObject([
      { summary: 'handles opened in logIn (src/files.ts:12) stay open', resources: ['handles'] },
    ]);
    expect(rankWith({ openers })).toEqual([]);
  });
});

describe('advice', () => {
  test('about a package opens with the application’s own line', () => {
    const cache = holder('cache', 35_000);
    Object.assign(cache.holder, { file: 'node_modules/ajv/core.js', package: 'ajv' });
    const inner = { file: 'node_modules/ajv/core.js', line: 3, function: 'compile', package: 'ajv' };
    const allocation = site('src/orders.ts', 30_000);
    allocation.site = { ...inner, stack: [inner, ...allocation.site.stack] };
    expect(rank([cache], [allocation])[0].nextStep).toMatch(
      /^Start at logIn \(src\/orders.ts:12\)\. ajv keeps/,
    );
  });

  test('speaks of unread bodies only where unread data was seen', () => {
    const sockets = (unreadData) =>
      holder('open sockets', 0, {
        unit: 'sockets',
        entriesPerSecond: 35,
        weight: weightOf(1000, { unreadData }),
      });
    expect(rank([sockets(true)])[0].nextStep).toContain('read or cancel each body');
    expect(rank([sockets(false)])[0].nextStep).not.toContain('body');
  });

  test('points to no line inside Node', () => {
    const allocation = site('src/auth.ts', 30_000);
    const inNode = { file: 'node:buffer', line: 9, function: 'from', package: 'node' };
    allocation.site = { ...inNode, stack: [inNode, ...allocation.site.stack] };
    expect(rank([holder('sessions', 35_000)], [allocation])[0].nextStep).toMatch(
      /allocated in or below logIn \(src\/auth.ts:12\)\.$/,
    );
  });

  test('about a bare site offers no theory', () => {
    expect(rank([], [site('src/race.ts', 33_000)])[0].nextStep).toBe(
      'No variable that can be read holds it. To see what keeps it, take two heap snapshots and run "heap-guardian diff".',
    );
  });
});

describe('known leaks', () => {
  test.each([
    ['holder:src/auth.ts:tenants[*].events', true],
    ['tenants[*].events', true],
    ['holder:src/*', true],
    ['*auth*events', true],
    ['tenants', false],
    ['holder:lib/*', false],
    ['*events*events', false],
  ])('the pattern %s matches: %s', (pattern, ignored) => {
    const [suspect] = rankWith({ holders: [holder('tenants[*].events', 35_000)] }, { ignore: [pattern] });
    expect(suspect.ignored ?? false).toBe(ignored);
  });

  test('stay in the list, after a new leak in the same package', () => {
    const holders = [holder('known', 28_000), holder('fresh', 7000)];
    for (const finding of holders) finding.holder.package = 'ajv';
    expect(rankWith({ holders }, { ignore: ['known'] })).toMatchObject([
      { holder: { path: 'fresh' } },
      { holder: { path: 'known' }, ignored: true },
    ]);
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
    [
      'a cache of two generations',
      [10, 30, 50, 70, 90, 110, 130, 150, 170, 190, 210, 45, 65, 85, 105, 125, 145, 165, 185],
    ],
  ])('%s is not growing', (_, counts) => expect(steadyRate(readings(counts))).toBe(0));

  test('a count that is not exact may start again, and still grows', () => {
    const counts = [10, 20, 30, 40, 50, 60, 70, 400, 90, 100, 110, 120, 130, 140, 150];
    expect(steadyRate(readings(counts), false)).toBeGreaterThan(0);
    expect(steadyRate(readings(counts))).toBe(0);
  });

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

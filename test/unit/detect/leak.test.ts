import fc from 'fast-check';
import { keptFromBursts } from '../../support/bursts';
import { MB, seeded, simulate } from '../../support/simulate';

const ramp = (interval, start, perInterval, end = Infinity) =>
  Math.max(0, Math.min(interval, end) - start) * perInterval;
const changes = ({ events }) => events.map(({ id, state }) => `${id} ${state}`);
const property = (...parts) => fc.assert((fc.property as any)(...parts), { seed: 1, numRuns: 25 });

describe('a leak', () => {
  test.each([true, false])(
    'alerts within 90 intervals of its start, whenever that is, with its rate (census: %s)',
    (census) => {
      property(
        fc.integer({ min: 0, max: 400 }),
        fc.integer({ min: 60, max: 5000 }),
        fc.nat(),
        (start, kb, seed) => {
          const random = seeded(seed);
          const model = (interval) => ({
            heap: 40 * MB + ramp(interval, start, kb * 1000) + random() * 0.2 * MB,
          });
          // A leak that is small beside the garbage, of 500 kB an interval, waits for the next routine census.
          const [alert] = simulate(model, start + (census && kb < 250 ? 130 : 90), { census }).events;
          expect(alert).toMatchObject({ id: 'leak:heap', kind: 'leak', state: 'firing' });
          expect(Math.abs(alert.evidence.bytesPerSecond / (kb * 100) - 1)).toBeLessThan(0.25);
        },
      );
    },
  );

  test.each([
    ['leak:external', (n) => ({ external: 2 * MB + n * MB }), /Buffers/],
    ['leak:native', (n) => ({ native: 50 * MB + n * MB }), /allocator is fragmenting.*MALLOC_ARENA_MAX/],
    ['leak:timers', (n) => ({ resources: { Timeout: n * 2 } }), /\+12\/min/],
    ['leak:sockets', (n) => ({ resources: { TCPSocketWrap: n } }), /connections/],
    ['leak:handles', (n) => ({ resources: { FSEventWrap: n } }), /watchers/],
  ])('%s is told apart from the others', (id, model, words) => {
    const { events } = simulate(model, 90);
    expect(events).toEqual([expect.objectContaining({ id, summary: expect.stringMatching(words) })]);
  });

  test('is one alert when the heap drags native memory along', () => {
    const model = (n) => ({ heap: 50 * MB + n * 4 * MB, native: 50 * MB + n * MB });
    expect(changes(simulate(model, 150))).toEqual(['leak:heap firing']);
  });

  const ratesOf = (model, intervals) => {
    const rates: number[] = [];
    const before = (n, assessor) => (rates[n] = assessor.memory().growthBytesPerSecond * 10);
    simulate(model, intervals, { before });
    return rates;
  };

  test('keeps a steady rate while its floor wavers', () => {
    const rates = ratesOf((n) => ({ heap: 50 * MB + n * 0.3 * MB + 2 * MB * Math.sin(n / 15) }), 600);
    for (const rate of rates.slice(250)) expect(Math.abs(rate / (0.3 * MB) - 1)).toBeLessThan(0.1);
  });

  test('that speeds up has its new rate within a window and a half', () => {
    const rates = ratesOf((n) => ({ heap: 50 * MB + n * 0.3 * MB + ramp(n, 400, MB) }), 600);
    for (const rate of rates.slice(505)) expect(Math.abs(rate / (1.3 * MB) - 1)).toBeLessThan(0.1);
  });

  test('is found beside one large load', () => {
    const model = (n) => ({ heap: 50 * MB + n * 0.5 * MB + (n > 55 ? 300 * MB : 0) });
    expect(changes(simulate(model, 90))).toEqual(['leak:heap firing']);
  });

  test('that starts with the traffic, after an idle time, is not excused as load', () => {
    const model = (n) => ({ heap: 50 * MB + ramp(n, 200, 0.2 * MB), requests: n > 200 ? 500 : 0 });
    expect(changes(simulate(model, 290))).toEqual(['leak:heap firing']);
  });

  test('that goes on through a lull in the traffic is found no later for it', () => {
    for (let start = 0; start < 80; start += 8) {
      const model = (n) => ({ heap: 20 * MB + n * 0.3 * MB, requests: n > start && n < start + 25 ? 0 : 30 });
      expect(changes(simulate(model, 90))).toEqual(['leak:heap firing']);
    }
  });

  test('that comes in bursts is found, and does not flap', () => {
    const { events } = simulate((n) => ({ heap: 50 * MB + Math.floor(n / 45) * 5 * MB }), 3000);
    expect(events.map(({ state }) => state)).toEqual(['firing']);
  });

  test('that follows bursts of traffic is found from a few of them', () => {
    const served = (n) => Math.floor(n / 25) * 5 + Math.min(5, n % 25);
    const model = (n) => ({
      heap: 50 * MB + served(n) * MB,
      requests: 20 + 1000 * (served(n) - served(n - 1)),
    });
    expect(changes(simulate(model, 200))).toEqual(['leak:heap firing']);
  });

  test('that follows irregular bursts is found, whatever their size and spacing', () => {
    property(fc.nat(), (seed) => {
      expect(changes(simulate(keptFromBursts(seeded(seed)), 1500))).toContain('leak:heap firing');
    });
  });

  test('beside a floor that swings is found once it outgrows the swings', () => {
    const swing = (n) => (n % 300 < 100 ? 30 * MB : 0);
    const found = (perInterval) =>
      simulate((n) => ({ heap: 50 * MB + swing(n) + ramp(n, 1000, perInterval) }), 2500).events[0].interval;
    expect(found(2 * MB)).toBeLessThanOrEqual(1090);
    expect(found(0.1 * MB)).toBeGreaterThan(1000);
  });

  test('of 1 MB an hour is found by a coarser window', () => {
    const random = seeded(7);
    const { events } = simulate((n) => ({ heap: 100 * MB + (n / 360) * MB + random() * MB }), 2 * 8640);
    expect(events.map(({ state }) => state)).toEqual(['firing']);
    expect(events[0].evidence.bytesPerSecond * 3600).toBeCloseTo(MB, -5.4);
  });

  test('is still found from V8’s own collections when none may be forced', () => {
    const { events } = simulate((n) => ({ heap: 50 * MB + n * MB }), 600, {
      obeys: false,
      naturalGcEvery: 40,
    });
    expect(events[0]).toMatchObject({ id: 'leak:heap' });
  });

  test('escalates as the time left shrinks, and forecasts it', () => {
    const { events } = simulate((n) => ({ heap: 50 * MB + n * MB }), 650, { ceilingBytes: 1000 * MB });
    expect(events.map(({ state, severity }) => `${state} ${severity}`)).toEqual([
      'firing warning',
      'escalated critical',
    ]);
    const { interval, evidence, summary } = events[1];
    expect(Math.abs(evidence.timeLeftSeconds - (950 - interval) * 10)).toBeLessThanOrEqual(50);
    expect(summary).toMatch(/\+6\.0 MB\/min, now \d+ MB; the heap limit is about (59|60) min away/);
  });

  test('counts down to the container’s limit when that is nearer', () => {
    const model = (n) => ({
      external: n * MB,
      container: { limitBytes: 500 * MB, workingSetBytes: 100 * MB + n * MB },
    });
    const [{ evidence, interval, severity }] = simulate(model, 90).events;
    expect(evidence).toMatchObject({ limit: 'container', timeLeftSeconds: (400 - interval) * 10 });
    expect(severity).toBe('critical');
  });

  test('resolves when growth stops, and no coarser window fires for it again', () => {
    property(fc.integer({ min: 100, max: 1500 }), (end) => {
      const { events } = simulate((n) => ({ heap: 50 * MB + ramp(n, 0, 0.3 * MB, end) }), end + 1000);
      expect(events.map(({ state }) => state)).toEqual(['firing', 'resolved']);
      expect(events[1].interval - end).toBeLessThan(50);
    });
  });

  test('holds through a stall of the process, in which nothing can grow', () => {
    property(fc.integer({ min: 100, max: 200 }), fc.integer({ min: 1e5, max: 1e8 }), (interval, ms) => {
      const { events } = simulate((n) => ({ heap: 50 * MB + ramp(n, 0, 0.3 * MB) }), 400, {
        stall: { interval, ms },
      });
      expect(events.map(({ state }) => state)).toEqual(['firing']);
    });
  });

  test('holds while collections are few and uneven, and resolves only once it has stopped', () => {
    property(fc.integer({ min: 8, max: 60 }), fc.nat(), (meanGap, seed) => {
      const random = seeded(seed);
      const { events } = simulate((n) => ({ heap: 50 * MB + ramp(n, 0, 0.3 * MB, 3000) }), 4500, {
        obeys: false,
        garbageBytes: 5 * MB,
        collects: () => random() * meanGap < 1,
      });
      expect(events.map(({ state }) => state)).toEqual(['firing', 'resolved']);
      expect(events[1].interval).toBeGreaterThan(3000);
    });
  });

  test('holds while it sits in the young generation, where no reading sees it', () => {
    const { events } = simulate((n) => ({ heap: 50 * MB + ramp(n, 0, 0.5 * MB, 1000) }), 1300, {
      obeys: false,
      garbageBytes: 0,
      scavengeEvery: 25,
      collects: (n) => n % (n < 200 ? 4 : 55) === 0,
    });
    expect(events.map(({ state }) => state)).toEqual(['firing', 'resolved']);
    expect(events[1].interval).toBeGreaterThan(1000);
  });

  test('resolves at once when cleared, and alerts again when it comes back', () => {
    const { events } = simulate((n) => ({ heap: 50 * MB + (n % 150) * MB }), 290);
    expect(events.map(({ state }) => state)).toEqual(['firing', 'resolved', 'firing']);
    expect(events[1].interval).toBeLessThan(156);
    expect(events[2].interval).toBeLessThan(240);
  });

  test('names its suspect, and says so once when the suspect comes late', () => {
    const holder = { path: 'sessions', file: 'src/auth.ts', package: null };
    const suspect = {
      id: 's',
      summary: 'sessions grew',
      nextStep: 'Evict.',
      resources: ['heap'],
      evidence: { shareOfGrowth: 1 },
      holder,
    };
    const { events } = simulate((n) => ({ heap: 50 * MB + n * MB }), 150, {
      suspects: (n) => (n > 100 ? [suspect] : []),
    });
    expect(events.map(({ state }) => state)).toEqual(['firing', 'updated']);
    expect(events[1].summary).toContain('Top suspect: sessions grew.');
    expect(events[1].evidence).toMatchObject({ holder: 'sessions', file: 'src/auth.ts' });
  });
});

describe('a healthy process stays quiet', () => {
  test.each([
    ['idle', () => ({})],
    ['a cache that fills during warm-up', (n) => ({ heap: 20 * MB + ramp(n, 0, 5 * MB, 30) })],
    ['a cache that fills a little longer', (n) => ({ heap: 20 * MB + ramp(n, 0, 5 * MB, 60) })],
    ['a cache that saturates', (n) => ({ heap: 120 * MB - 100 * MB * Math.exp(-n / 30) })],
    [
      'packages that load one after another',
      (n) => ({ heap: 10 * MB + Math.min(5, Math.floor(n / 28)) * 2 * MB }),
    ],
    [
      'four loads',
      (n) => ({ heap: 8 * MB + [62, 84, 110, 166].filter((start) => n >= start).length * 1.5 * MB }),
    ],
    [
      'a floor that wanders',
      (n) => ({ heap: 50 * MB + 1.2 * MB * Math.sin(n / 7) + Math.max(0, Math.sin(n / 23)) * MB }),
    ],
    ['one large load', (n) => ({ heap: 50 * MB + ramp(n, 100, 50 * MB, 108) })],
    ['memory that follows a rising load', (n) => ({ heap: 50 * MB + n * 0.2 * MB, requests: 100 + n })],
    ['connections that follow a rising load', (n) => ({ resources: { TCPSocketWrap: n }, requests: 20 * n })],
  ])('%s', (_, model) => expect(simulate(model, 1500).events).toEqual([]));

  test.each([10, 20, 40])('with a cache that fills on after %i intervals without requests', (length) => {
    for (let start = 4; start < 90; start += 4) {
      const served = (n) => n - ramp(n, start, 1, start + length);
      const model = (n) => ({
        heap: 72 * MB - 60 * MB * Math.exp(-served(n) / 24),
        requests: 30 * (served(n) - served(n - 1)),
      });
      expect({ start, events: simulate(model, 200).events }).toEqual({ start, events: [] });
    }
  });

  test('with two or three loads', () => {
    const loads = fc.array(fc.integer({ min: 35, max: 95 }), { minLength: 2, maxLength: 3 });
    const check = (starts, kb) => {
      const model = (n) => ({ heap: 8 * MB + starts.filter((start) => n >= start).length * kb * 1000 });
      expect(simulate(model, 200).events).toEqual([]);
    };
    fc.assert(fc.property(loads, fc.integer({ min: 1000, max: 3000 }), check), { seed: 1, numRuns: 200 });
  });

  test('with garbage that piles up because V8 does not collect', () => {
    expect(
      simulate(() => ({}), 1000, { obeys: false, naturalGcEvery: 900, garbageBytes: MB }).events,
    ).toEqual([]);
  });

  test('with batches of any period up to 40 intervals', () => {
    property(fc.integer({ min: 2, max: 40 }), fc.nat(40), (period, phase) => {
      expect(simulate((n) => ({ heap: 50 * MB + ((n + phase) % period) * 3 * MB }), 600).events).toEqual([]);
    });
  });

  test('with noise of any size', () => {
    property(fc.integer({ min: 1, max: 100 }), fc.nat(), (mb, seed) => {
      const random = seeded(seed);
      expect(simulate(() => ({ heap: 50 * MB + random() * mb * MB }), 600).events).toEqual([]);
    });
  });

  test('nearly always, once a cache with a lifetime has swung a few times under irregular bursts', () => {
    const alarms = Array.from({ length: 12 }, (_, seed) =>
      simulate(keptFromBursts(seeded(seed), 100), 6000).events.filter(
        ({ state, interval }) => state === 'firing' && interval > 1000,
      ),
    );
    expect(alarms.flat().length).toBeLessThanOrEqual(2);
  });

  test('from the third round of a batch that fills for longer than a window', () => {
    const { events } = simulate((n) => ({ heap: 50 * MB + (n % 200) * MB }), 3000);
    expect(events.map(({ state }) => state)).toEqual(['firing', 'resolved', 'firing', 'resolved']);
  });

  test('when snapshots push the RSS up step by step', () => {
    const model = (n) => ({ native: 50 * MB + Math.floor(n / 12) * 100 * MB });
    expect(changes(simulate(model, 200))).toEqual(['leak:native firing']);
    const before = (n, assessor) => n % 12 === 0 && assessor.trends.rssDisturbed();
    expect(simulate(model, 200, { before }).events).toEqual([]);
  });

  test('and is never collected where it can have a census, and rarely where it cannot', () => {
    expect(simulate(() => ({}), 1400).collections).toBe(0);
    expect(simulate(() => ({}), 1400, { census: false }).collections).toBeLessThanOrEqual(105);
    expect(simulate(() => ({}), 1400, { census: false, garbageBytes: 0 }).collections).toBeLessThanOrEqual(2);
  });

  test('and has a census rarely, or never when its readings do not rise', () => {
    expect(simulate(() => ({}), 1400).censuses).toBeLessThanOrEqual(30);
    expect(simulate(() => ({}), 1400, { garbageBytes: 0 }).censuses).toBe(0);
  });
});

import fc from 'fast-check';
import { HeapGuardianInstrumentation, renderDashboard } from '../../../src';
import { readableEvidence } from '../../../src/outputs/evidence';
import { layOut } from '../../../src/outputs/page/chart-layout';
import { leakingAt, namedEverywhere, reportAt } from './support';

test('no name adds an element or an attribute', () => {
  const skeleton = (name) =>
    renderDashboard(namedEverywhere(name))
      .replace(/"[^"]*"/g, '')
      .match(/<[^>]*>/g);
  const pieces = fc.constantFrom('<', '>', '"', "'", '&', '</script>', '<!--', '<b x=', 'a', '\n');
  const expected = skeleton('plain');
  fc.assert(
    fc.property(fc.string({ unit: pieces, minLength: 1 }), (name) => {
      expect(skeleton(name)).toEqual(expected);
    }),
    { seed: 6, numRuns: 30 },
  );
});

test.each([
  ['switched off', new HeapGuardianInstrumentation({ enabled: false }).getReport(), 'disabled'],
  ['just started', reportAt(0), 'learning'],
  ['judged', reportAt(60), 'healthy'],
  ['leaking', leakingAt(80), 'warning'],
  ['past its ceiling', leakingAt(230), 'warning'],
])('the page of a process that is %s has its state and no hole', (_, report, state) => {
  const page = renderDashboard(report);
  expect(page).toContain(`<title>Heap Guardian: ${state}</title>`);
  expect(/<main[^]*<\/main>/.exec(page)[0]).not.toMatch(/NaN|undefined|Infinity|\[object/);
});

test('a chart keeps every point and its projection inside the plot', () => {
  const bytes = fc.integer({ min: 0, max: 2e9 });
  const chart = fc.record({
    points: fc.array(fc.tuple(fc.integer({ min: -2e9, max: 0 }), bytes), { minLength: 2 }),
    limit: fc.option(fc.record({ bytes }), { nil: undefined }),
    projection: fc.option(fc.record({ fromBytes: bytes, bytesPerSecond: fc.integer({ min: 1 }) }), {
      nil: undefined,
    }),
  });
  fc.assert(
    fc.property(chart, ({ points, ...rest }) => {
      const { x, y, projectionEnd, byteTicks, timeTicks } = layOut({ series: [{ points }], ...rest } as any);
      const places = [...points, projectionEnd ?? points[0]].flatMap(([ms, size]) => [x(ms), y(size)]);
      expect(places.filter((place) => !(place >= 0 && place <= 100))).toEqual([]);
      expect(Math.max(byteTicks.length, timeTicks.length)).toBeLessThanOrEqual(7);
    }),
    { seed: 6 },
  );
});

test('the projection meets the ceiling when the time left is up', () => {
  const layout = layOut({
    title: '',
    series: [
      {
        name: '',
        look: 'main',
        points: [
          [-60_000, 40e6],
          [0, 100e6],
        ],
      },
    ],
    limit: { name: '', bytes: 200e6 },
    projection: { fromBytes: 100e6, bytesPerSecond: 1e6 },
  });
  expect(layout).toMatchObject({ reachesLimit: true, broken: false, projectionEnd: [100_000, 200e6] });
});

test('evidence is shown in the units that its names give', () => {
  const evidence = {
    floorBytes: 48e6,
    bytesPerSecond: 1e5,
    windowSeconds: 600,
    gcShare: 0.4,
    entries: 48_210,
  };
  expect(Object.fromEntries(readableEvidence(evidence))).toEqual({
    floor: '48 MB',
    rate: '+6.0 MB/min',
    window: '10 min',
    'gc share': '40%',
    entries: '48,210',
  });
});

import { resolveConfig } from '../../../src/options/config';
import { MB, NO_NEWS, simulate } from '../../support/simulate';

const changes = ({ events }) => events.map(({ id, state, severity }) => `${id} ${state} ${severity}`);
const small = { ceilingBytes: 100 * MB, naturalGcEvery: 1 };

describe('pressure', () => {
  test('fires during warm-up, escalates and resolves', () => {
    const heaps = [50, 76, 80, 86, 86, 40];
    expect(changes(simulate((n) => ({ heap: heaps[n] * MB }), 5, small))).toEqual([
      'pressure:heap firing warning',
      'pressure:heap escalated critical',
      'pressure:heap resolved critical',
    ]);
  });

  test('does not flap around its threshold', () => {
    expect(changes(simulate((n) => ({ heap: (n % 2 ? 76 : 73) * MB }), 50, small))).toEqual([
      'pressure:heap firing warning',
    ]);
  });

  test('takes the estimate of a surge only when it is critical', () => {
    const surges = [0, 70, 80, 84, 88];
    const { events } = simulate((n) => ({ heap: 65 * MB, surge: surges[n] * MB }), 4, small);
    expect(events).toMatchObject([
      { interval: 4, severity: 'critical', summary: expect.stringMatching(/^By an estimate.* 88%/) },
    ]);
  });

  test('is critical sooner in a storm of collections, says why, and eases after it', () => {
    const model = (n) => ({ heap: 77 * MB, storm: n === 2 ? 77 * MB : undefined });
    const { events, assessor } = simulate(model, 3, small);
    expect(events).toMatchObject([
      { interval: 1, severity: 'warning', summary: expect.not.stringContaining('back to back') },
      { interval: 2, severity: 'critical', summary: expect.stringMatching(/77%.*back to back/) },
    ]);
    const { thresholds } = resolveConfig({}, {});
    expect(assessor.conditions(thresholds, NO_NEWS, () => 'critical')).toMatchObject([
      { severity: 'warning' },
    ]);
  });

  test.each([
    ['far from the ceiling', 60, 60, {}, []],
    ['at a lower floor than the present one', 77, 60, {}, ['warning']],
    ['below its threshold, which is an option', 77, 77, { heapStormRatio: 0.8 }, ['warning']],
  ])('a storm %s is not critical', (_, heap, storm, thresholds, severities) => {
    const model = () => ({ heap: heap * MB, storm: storm * MB });
    const { events } = simulate(model, 3, { ...small, options: { thresholds } });
    expect(events.map(({ severity }) => severity)).toEqual(severities);
  });

  test('does not flap around the threshold of a storm', () => {
    const model = (n) => ({ heap: (n % 2 ? 76 : 73) * MB, storm: (n % 2 ? 76 : 73) * MB });
    expect(changes(simulate(model, 50, small))).toEqual(['pressure:heap firing critical']);
  });

  test('ignores garbage', () => {
    const settings = { ceilingBytes: 100 * MB, naturalGcEvery: 9, garbageBytes: 6 * MB };
    expect(simulate(() => ({ heap: 45 * MB }), 100, settings).events).toEqual([]);
  });

  test('watches the container, by thresholds that are options', () => {
    const model = () => ({ container: { limitBytes: 1000 * MB, workingSetBytes: 700 * MB } });
    expect(simulate(model, 3).events).toEqual([]);
    const { events } = simulate(model, 3, { options: { thresholds: { containerCriticalRatio: 0.6 } } });
    expect(events[0]).toMatchObject({
      id: 'pressure:container',
      severity: 'critical',
      evidence: { ratio: 0.7 },
    });
  });
});

describe('GC thrashing', () => {
  const thrashing = (model, settings?) =>
    simulate(model, 120, settings).events.filter(({ kind }) => kind === 'gc-thrashing');

  test.each([
    ['churn', (n) => ({ gcShare: n > 50 ? 0.4 : 0 }), undefined, /churn, not a leak/],
    ['leak', (n) => ({ gcShare: n > 90 ? 0.4 : 0, heap: (50 + n) * MB }), undefined, /Fix the leak/],
    ['crowded', () => ({ gcShare: 0.4, heap: 72 * MB }), small, /nearly full of live data/],
  ])('tells %s as its cause', (cause, model, settings, advice) => {
    expect(thrashing(model, settings)).toMatchObject([
      { evidence: { cause }, summary: expect.stringMatching(advice) },
    ]);
  });

  test('is not raised by start-up or by a few bad intervals', () => {
    expect(thrashing((n) => ({ gcShare: n < 20 || n % 20 < 3 ? 0.9 : 0.02 }))).toEqual([]);
  });
});

import { Sampling } from '../../../src/profilers/sampling';
import { awkwardValues, randomFrom, startProfiling, text } from './support';

const names = (rows) => rows.map(({ name }) => name);

describe('a record', () => {
  test('keeps last, max, total, a count and a ring of recent sizes', () => {
    const { profiling, record } = startProfiling({ profiling: { historySize: 3 } });
    for (const bytes of [800, 8000, 1600, 2400]) profiling.profilePayload('import', text(bytes - 16));
    expect(record('import')).toMatchObject({
      id: 'payload:import',
      lastBytes: 2400,
      maxBytes: 8000,
      totalBytes: 12_800,
      count: 4,
      history: [
        { bytes: 8000, deltaBytes: 7200, timestamp: expect.any(Number) },
        { bytes: 1600, deltaBytes: -6400 },
        { bytes: 2400, deltaBytes: 800 },
      ],
    });
  });

  test('does not change inside a report that has been made', () => {
    const { profiling, record } = startProfiling();
    profiling.profilePayload('import', text(100));
    const before = record('import');
    profiling.profilePayload('import', text(200));
    expect([before.count, before.history.length]).toEqual([1, 1]);
  });

  test('takes any value without touching it', () => {
    const { profiling, services, record } = startProfiling();
    const { values, touched } = awkwardValues();
    for (const value of [...values, undefined, null, 1]) profiling.profilePayload('any', value);
    expect(record('any').count).toBe(values.length + 3);
    expect(services.overhead().errorCount).toBe(0);
    expect(touched).not.toHaveBeenCalled();
  });

  test('a flood of names is counted as one, and leaves the records that matter in place', () => {
    const { profiling, services, analyse, record, tick } = startProfiling({ profiling: { maxRecords: 20 } });
    const announced = new Set();
    services.on('size', ({ name }) => announced.add(name));
    for (let interval = 0; interval < 50; interval++) {
      if (interval > 0) profiling.profilePayload('late', text(5000));
      for (let index = 0; index < 100; index++)
        profiling.profilePayload(`order-${interval}-${index}`, 'small');
      expect(analyse().records.length).toBeLessThanOrEqual(21);
      tick();
    }
    expect(record('late').count).toBe(49);
    expect(record('(other)').count).toBeGreaterThan(4800);
    expect(announced.size).toBeLessThan(200);
  });

  test('a long name is cut', () => {
    const { profiling, analyse } = startProfiling();
    for (const end of 'ab') profiling.profilePayload(text(10_000) + end, 1);
    expect(analyse().records).toMatchObject([{ name: text(200), count: 2 }]);
  });
});

describe('the rankings', () => {
  async function busy() {
    const started = startProfiling();
    const { profiling, tick } = started;
    const state = { sessions: '', fixed: text(90_000) };
    profiling.watch('Sessions', () => state.sessions);
    profiling.watch('fixed', () => state.fixed);
    const render = profiling.profileHandler('render', () => text(40_000));
    const lookup = profiling.profileHandler('lookup', () => text(20_000));
    for (let step = 1; step <= 6; step++) {
      state.sessions = text(step * 1000);
      profiling.profilePayload('batch', { items: text(step * 4000), note: text(100) });
      profiling.profilePayload('wobbly', text(step % 2 ? 100 : 8000));
      profiling.profilePayload('tiny', 1);
      profiling.profilePayload('tiny', 1);
      render(text(1984));
      lookup(7);
      tick();
    }
    return started;
  }

  test('tell the last step from steady growth, and state from the rest', async () => {
    const { rankings, trendCount } = (await busy()).analyse();
    expect(names(rankings.topGrowers)).toEqual(['wobbly', 'batch', 'Sessions']);
    expect(names(rankings.topTrends)).toEqual(['batch', 'Sessions']);
    expect(names(rankings.topContextGrowers)).toEqual(['Sessions']);
    expect(names(rankings.topContextTrends)).toEqual(['Sessions']);
    expect(rankings.topPayloadKeys).toMatchObject([{ name: 'batch', key: 'items' }, { key: 'note' }]);
    expect(trendCount).toBe(2);
  });

  test('give a ratio only for an input that is not tiny', async () => {
    const [render, lookup] = (await busy()).analyse().rankings.topExpanders;
    expect(render).toMatchObject({ name: 'render', receivedBytes: 2000, ratio: 20.01, ratioStatus: 'ok' });
    expect(lookup).toMatchObject({ name: 'lookup', deltaBytes: 20_008, ratioStatus: 'tiny-input' });
    expect(lookup).not.toHaveProperty('ratio');
  });

  test.each([
    [{ kind: 'context' }, ['fixed', 'Sessions']],
    [{ name: 'SESS' }, ['Sessions']],
    [{ property: 'items' }, ['batch']],
    [{ minDeltaBytes: 2000 }, ['batch', 'wobbly']],
    [{ limit: 2 }, ['fixed', 'render']],
    [{ sort: 'count', limit: 1 }, ['tiny']],
    [{ sort: 'total', kind: 'payload' }, ['batch', 'wobbly', 'tiny']],
    [{ sort: 'max', limit: 1 }, ['fixed']],
  ])('answer the query %j', async (query, expected) => {
    const { records, rankings, trendCount } = (await busy()).analyse(query);
    expect(names(records)).toEqual(expected);
    for (const rows of Object.values(rankings)) expect(rows.length).toBeLessThanOrEqual(query['limit'] ?? 10);
    expect(trendCount).toBe(2);
  });

  test('are filtered like the records', async () => {
    const { analyse } = await busy();
    expect(names(analyse({ kind: 'payload' }).rankings.topTrends)).toEqual(['batch']);
    expect(names(analyse({ minDeltaBytes: 30_000 }).rankings.topExpanders)).toEqual(['render']);
    expect(analyse({ property: 'note' }).rankings.topPayloadKeys).toMatchObject([{ key: 'note' }]);
  });

  test('include what the investigation has discovered', async () => {
    const { analyse, record } = await busy();
    const found = { ...record('batch'), id: 'found', kind: 'context', name: 'cache' };
    expect(names(analyse({}, {}, [found]).rankings.topContextTrends)).toEqual(['cache', 'Sessions']);
  });
});

describe('sampling', () => {
  const options = { sampleRate: 0.02, minSamplesPerInterval: 0, adaptive: false, maxSampleRate: 0.25 };
  function start(overrides = {}) {
    const sampling = new Sampling(randomFrom(1));
    const sampled = sampling.sampler();
    const begin = (stressed = false) => {
      sampling.beginInterval({ ...options, ...overrides }, 10_000, stressed);
      return sampling.rate;
    };
    begin();
    const taken = (count) => Array.from({ length: count }, (_, index) => index).filter(() => sampled());
    return { sampling, begin, taken };
  }

  test('takes the fixed share, in step with no period', () => {
    const taken = start().taken(100_000);
    expect(taken.length / 2000).toBeCloseTo(1, 1);
    expect(taken.filter((index) => index % 2).length / taken.length).toBeCloseTo(0.5, 1);
  });

  test('takes all at 1 and none at 0', () => {
    expect(start({ sampleRate: 1 }).taken(500)).toHaveLength(500);
    expect(start({ sampleRate: 0, minSamplesPerInterval: 20 }).taken(500)).toEqual([]);
  });

  test('takes the first few of each interval, unless sizing has had its time', () => {
    const { sampling, begin, taken } = start({ sampleRate: 1e-9, minSamplesPerInterval: 3 });
    expect(taken(100)).toEqual([0, 1, 2]);
    begin();
    expect(taken(1)).toEqual([0]);
    sampling.spend(101);
    expect(taken(100)).toEqual([]);
    expect(sampling.sampler()()).toBe(true);
  });

  test('rises under stress only when adaptive, and comes back', () => {
    expect(start().begin(true)).toBe(0.02);
    const { begin } = start({ adaptive: true });
    const rates = [true, true, true, true, true, false, false, false, false].map((stressed) =>
      begin(stressed),
    );
    expect(rates).toEqual([0.04, 0.08, 0.16, 0.25, 0.25, 0.125, 0.0625, 0.03125, 0.02]);
  });

  test('can be adaptive from zero', () => {
    const { begin } = start({ adaptive: true, sampleRate: 0 });
    expect([begin(), begin(true), begin()]).toEqual([0, 0.01, 0]);
  });
});

test('no payload and no handler is sized while the heap is crowded', () => {
  let isCrowded = true;
  const { profiling, analyse } = startProfiling({}, () => isCrowded);
  const handle = profiling.profileHandler('handle', (rows) => rows);
  const work = () => profiling.profilePayload('import', handle([1, 2]));
  work();
  expect(analyse().records).toEqual([]);
  isCrowded = false;
  work();
  expect(new Set(analyse().records.map(({ name }) => name))).toEqual(new Set(['handle', 'import']));
});

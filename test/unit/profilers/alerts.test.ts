import { randomFrom, startProfiling, text } from './support';

const MB = 1e6;

/** Watches state of the given size in each interval, and returns each interval's conditions. */
function follow(intervals, bytesAt, options = {}, requestsAt: any = () => 0) {
  const started = startProfiling(options);
  let step = 0;
  started.profiling.watch('sessions', () => text(bytesAt(step)));
  const seen = Array.from({ length: intervals }, () => started.tick({ requests: requestsAt(++step) }));
  return { ...started, seen, first: seen.findIndex((conditions) => conditions.length > 0) };
}

describe('growth', () => {
  test('steady growth fires within 60 intervals, says how fast, and resolves when it ends', () => {
    const { seen, first } = follow(260, (step) => Math.min(step, 100) * 0.2 * MB);
    expect(first).toBeLessThan(60);
    expect(seen[99]).toMatchObject([{ id: 'growth:context:sessions', kind: 'growth', severity: 'warning' }]);
    expect(seen[99][0].summary).toMatch(/^sessions keeps growing: 20 MB, \+1.2 MB\/min\./);
    expect(seen.slice(first, 100).every(({ length }) => length === 1)).toBe(true);
    expect(seen.at(-1)).toEqual([]);
  });

  test('slow growth fires once it adds up to the threshold, and turns critical at the next', () => {
    const thresholds = { growthMinBytes: '2MB', growthCriticalBytes: '3MB' };
    const { seen, first } = follow(400, (step) => step * 10_000, { thresholds });
    expect(first).toBeGreaterThan(190);
    expect([seen[220][0].severity, seen[399][0].severity]).toEqual(['warning', 'critical']);
  });

  test('another threshold changes one answer only', () => {
    const { analyse } = follow(70, (step) => step * 10_000);
    expect(analyse({}, { growthMinBytes: 100_000 }).conditions).toHaveLength(1);
    expect(analyse().conditions).toEqual([]);
  });

  test('a payload that keeps growing fires too', () => {
    const { profiling, tick } = startProfiling();
    for (let step = 0; step < 70; step++) tick(profiling.profilePayload('batch', text(step * MB)) as any);
    expect(tick()).toMatchObject([{ id: 'growth:payload:batch' }]);
  });

  const random = randomFrom(7);
  test.each([
    ['is large and stable', () => 300 * MB],
    ['is a cache that fills and stays full', (step) => Math.min(step, 40) * MB],
    ['is a cache that fills ever more slowly', (step) => 80 * MB * (1 - Math.exp(-step / 30))],
    ['is a batch that is flushed', (step) => (step % 35) * MB],
    ['is loaded in one step', (step) => (step > 100 ? 90 : 1) * MB],
    ['varies at random', () => random() * 60 * MB],
  ])('state that %s raises nothing', (_, bytesAt) => {
    expect(follow(600, bytesAt).first).toBe(-1);
  });

  test('a queue that rises and drains raises nothing', () => {
    for (let seed = 0; seed < 10; seed++) {
      const arrivals = randomFrom(seed);
      let queue = 20 * MB;
      expect(follow(1000, () => (queue = 0.9 * queue + 4 * MB * arrivals())).first).toBe(-1);
    }
  });

  test('state that follows a rising load raises nothing', () => {
    const users = (step) => 100 + Math.min(step, 200);
    expect(follow(400, (step) => users(step) * 0.2 * MB, {}, users).first).toBe(-1);
  });

  test('nothing is judged in the warm-up, and a restart forgets', () => {
    const { profiling, analyse, tick } = follow(70, (step) => step * MB);
    expect(analyse().conditions).toHaveLength(1);
    profiling.stop();
    profiling.start();
    expect(analyse().conditions).toEqual([]);
    expect(tick({ warmingUp: true } as any)).toEqual([]);
  });
});

describe('expansion', () => {
  function handle(calls, options = {}) {
    const started = startProfiling(options);
    const handler = started.profiling.profileHandler('render', (_input, bytes) => ({ html: text(bytes) }));
    const call = ([received, sent]) => handler(text(received), sent) && started.tick();
    return { ...started, call, conditions: calls.map(call).at(-1) };
  }
  const thrice = (call) => [call, call, call];

  test('a handler that keeps multiplying its input fires, and names the largest key', () => {
    const { conditions } = handle(thrice([20_000, 20 * MB]));
    expect(conditions).toMatchObject([
      { id: 'expansion:runtime:render', kind: 'expansion', severity: 'warning' },
    ]);
    expect(conditions[0].summary).toMatch(
      /^render receives 20 kB and sends 20 MB, 999 times as much; .* html/,
    );
  });

  test.each([
    ['a tiny input', thrice([100, 50 * MB])],
    ['a modest result', thrice([2000, 5 * MB])],
    ['a large input', thrice([20 * MB, 60 * MB])],
    ['one large result', [...thrice([2000, 2000]), [2000, 90 * MB]]],
  ])('%s raises nothing', (_, calls) => {
    expect(handle(calls).conditions).toEqual([]);
  });

  test('its thresholds are options', () => {
    const thresholds = { expansionMinBytes: '1kB', expansionMinInputBytes: 0, expansionCriticalBytes: '4kB' };
    expect(handle(thrice([10, 5000]), { thresholds }).conditions).toMatchObject([{ severity: 'critical' }]);
  });

  test('it holds through one small result, and resolves after three or when the calls end', () => {
    const { call } = handle(thrice([2000, 20 * MB]));
    expect(thrice([2000, 10]).map((small) => call(small).length)).toEqual([1, 1, 0]);
    const { tick } = handle(thrice([2000, 20 * MB]));
    expect(Array.from({ length: 31 }, () => tick()).at(-1)).toEqual([]);
  });
});

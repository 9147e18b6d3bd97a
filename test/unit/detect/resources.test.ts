import { MB, simulate } from '../../support/simulate';

const changes = ({ events }) => events.map(({ id, state }) => `${id} ${state}`);

describe('descriptors', () => {
  test('leak against their limit', () => {
    const { events } = simulate((n) => ({ descriptors: { open: 20 + 3 * n, limit: 1024 } }), 90);
    expect(events).toMatchObject([
      { id: 'leak:descriptors', severity: 'critical', evidence: { limit: 'descriptors' } },
    ]);
    expect(events[0].evidence.timeLeftSeconds).toBeCloseTo(10 * (1004 / 3 - events[0].interval), -1);
  });

  test('alert in the warm-up when they would run out in it', () => {
    const { events } = simulate((n) => ({ descriptors: { open: 20 + 33 * n, limit: 1024 } }), 20);
    expect(events).toMatchObject([{ id: 'leak:descriptors' }]);
  });

  test('are no second alert beside the sockets or threads that hold them', () => {
    const sockets = (n) => ({
      resources: { TCPSocketWrap: 3 * n },
      descriptors: { open: 20 + 3 * n, limit: 1e6 },
    });
    const threads = (n) => ({ threads: n, resources: { MessagePort: n }, descriptors: { open: 20 + 4 * n } });
    expect(changes(simulate(sockets, 150))).toEqual(['leak:sockets firing']);
    expect(changes(simulate(threads, 150))).toEqual(['leak:threads firing']);
  });
});

test('a pool of threads that fills is no leak', () => {
  expect(changes(simulate((n) => ({ threads: Math.min(16, Math.floor(n / 3)) }), 300))).toEqual([]);
});

describe('the search', () => {
  const searchBytes = (n) => (n < 40 ? 0 : n < 140 ? 0.1 * MB * (n - 40) : 3 * MB);

  test('does not make a leak of its own memory', () => {
    const model = (n) => ({ heap: 20 * MB + searchBytes(n), searchBytes: searchBytes(n) });
    expect(changes(simulate(model, 300))).toEqual([]);
  });

  test('neither overstates a leak, nor resolves it by letting go of its own memory', () => {
    const model = (n) => ({ heap: 20 * MB + 0.05 * MB * n + searchBytes(n), searchBytes: searchBytes(n) });
    const result = simulate(model, 300);
    expect(changes(result)).toEqual(['leak:heap firing']);
    expect(result.events[0].evidence.bytesPerSecond).toBeCloseTo(5000, -3);
  });

  test('keeps an alert firing between two steps of a WebAssembly memory, until its holder has stopped', () => {
    const model = (n) => ({ external: 2 * MB + Math.min(n, 100) * MB });
    const holder = { type: 'WebAssembly.Memory', entries: 100 * MB };
    const weight = { heapBytes: 0, externalBytes: 1 };
    const holders = (n) =>
      n < 200 ? [{ key: 1, holder, entriesPerSecond: 0.1 * MB, weight, overlaps: [] }] : [];
    const resolvedAt = (settings) =>
      simulate(model, 300, settings).events.find(({ state }) => state === 'resolved').interval;
    expect(resolvedAt({})).toBeLessThan(200);
    expect(resolvedAt({ holders })).toBeGreaterThan(200);
  });

  test('keeps an alert firing while its holder grows, though the floor looks flat', () => {
    const model = (n) => ({ heap: 50 * MB + Math.min(n, 100) * MB });
    const weight = { heapBytes: 1000, externalBytes: 0 };
    const holders = (n) => [
      { key: 1, holder: { entries: 1000 * n }, entriesPerSecond: 100, weight, overlaps: [] },
    ];
    expect(changes(simulate(model, 200))).toEqual(['leak:heap firing', 'leak:heap resolved']);
    expect(changes(simulate(model, 200, { holders }))).toEqual(['leak:heap firing']);
  });
});

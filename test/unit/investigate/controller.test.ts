import { InvestigationController } from '../../../src/investigate/controller';
import { resolveConfig } from '../../../src/options/config';

const MB = 1e6;

const suspect = (bytesPerSecond = MB) => ({
  id: 'holder:app.js:sessions',
  holder: { path: 'sessions', type: 'Map', file: 'app.js' },
  resources: ['heap'],
  bytesPerSecond,
  evidence: { shareOfGrowth: 1 },
});
const heap = (state, floor = 100 * MB) => ({
  floors: [{ resource: 'heap', state, floor, ratePerSecond: state === 'steady' ? 0 : MB }],
});

/** A controller whose searches do nothing but record their calls, and whose ranking is `world.ranked`. */
function setUp({ options = {}, load = undefined as any } = {}) {
  const world = { ranked: [] as any[], searches: [] as any[], waitMs: 0 };
  class Investigator {
    walking = false;
    thorough = true;
    idle = true;
    advance = jest.fn();
    walkAgain = jest.fn();
    conclude = jest.fn();
    stop = jest.fn();
    footprintBytes = 8 * MB;
    skipped = () => [];
    findings = () => ({ holders: [], sites: [] });
    largestHolders = () => [{ id: 'largest' }];
    constructor() {
      world.searches.push(this);
    }
  }
  const host = {
    running: true,
    config: resolveConfig(options, {}),
    gcBudget: { searchWaitMs: () => world.waitMs },
    fail: jest.fn(),
  };
  const code = { Investigator, rankSuspects: () => world.ranked };
  const controller = new InvestigationController(host as any, {}, load ?? (async () => code));
  async function check(state, times = 1) {
    for (let count = 0; count < times; count++) {
      const reading = { clockMs: 0, heapUsedBytes: 0 };
      controller.update({
        timestamp: 0,
        checkIntervalMs: 10_000,
        timeLeftMs: Infinity,
        watched: [],
        reading,
        ...state,
      });
      await new Promise(setImmediate);
    }
  }
  return Object.assign(world, { controller, host, check });
}

describe('a search starts', () => {
  test.each([
    ['a floor rises', heap('rising')],
    ['a limit is near', { ...heap('steady'), timeLeftMs: 60_000 }],
    ['growth cannot be confirmed', { ...heap('steady'), unconfirmedGrowth: true }],
  ])('at once and in silence when %s', async (_, state) => {
    const world = setUp();
    world.ranked = [suspect()];
    await world.check(state);
    expect(world.searches[0].advance).toHaveBeenCalledWith(expect.objectContaining({ confirmed: false }));
    await world.check(state, 3);
    expect([world.searches.length, world.controller.suspects()]).toEqual([1, []]);
  });

  test('not in a healthy process, which never loads its code', async () => {
    const load = jest.fn();
    await setUp({ load }).check(heap('steady'), 3);
    expect(load).not.toHaveBeenCalled();
  });

  test('not where it is switched off, or before a full heap is ready', async () => {
    const [off, full] = [setUp({ options: { investigation: { enabled: false } } }), setUp()];
    full.waitMs = 1000;
    for (const world of [off, full]) await world.check(heap('leaking'), 3);
    expect([off.searches, full.searches]).toEqual([[], []]);
  });

  test('not where its own memory could fill the container, unless death is near anyway', async () => {
    const { controller, searches, check } = setUp();
    const full = { ...heap('steady'), severity: 'critical', reading: { systemRoomBytes: 15 * MB } };
    await check(full, 3);
    expect([searches, controller.status().skipped]).toEqual([[], [expect.stringContaining('container')]]);
    await check({ ...full, timeLeftMs: 60_000 });
    expect(searches).toHaveLength(1);
  });

  describe('in a heap just under critical pressure', () => {
    const at = (floorBytes, state = 'steady') => ({
      ...heap(state, floorBytes),
      severity: 'warning',
      underPressure: true,
      reading: { heapCeilingBytes: 200 * MB, lastCollection: { heapBytes: floorBytes } },
    });
    const limitOf = (search) => search.advance.mock.lastCall[0].maxFootprintBytes;

    test('not if its own memory would cross the line, unless the heap leaks', async () => {
      const { controller, searches, check } = setUp();
      await check(at(167 * MB), 3);
      expect([searches, controller.status().skipped]).toEqual([[], [expect.stringContaining('critical')]]);
      await check(at(167 * MB, 'leaking'));
      expect(limitOf(searches[0])).toBe(Infinity);
    });

    test('within a share of the room, which its own growth does not take away', async () => {
      const { searches, check } = setUp();
      await check(at(160 * MB));
      await check(at(166 * MB));
      expect([searches.length, limitOf(searches[0])]).toEqual([1, 4 * MB]);
      await check(at(171 * MB));
      expect(limitOf(searches[0])).toBe(Infinity);
    });
  });

  test('not after its code has failed to load, and the report says why', async () => {
    const { controller, host, check } = setUp({ load: () => Promise.reject(new Error('no such file')) });
    await check(heap('leaking'), 3);
    expect(host.fail).toHaveBeenCalledTimes(1);
    expect(controller.status()).toEqual({
      state: 'unavailable',
      reason: expect.stringContaining('no such file'),
    });
  });
});

describe('a search with no answer', () => {
  test('walks again only while the floor goes on rising, and ever more seldom', async () => {
    const { searches, check } = setUp();
    await check(heap('leaking'), 30);
    expect(searches[0].walkAgain).not.toHaveBeenCalled();
    await check(heap('leaking', 110 * MB));
    expect(searches[0].walkAgain).toHaveBeenCalledTimes(1);
    await check(heap('leaking', 120 * MB), 20);
    expect(searches[0].walkAgain).toHaveBeenCalledTimes(2);
  });

  test('starts afresh, with more of the processor, when death comes near', async () => {
    const { searches, check } = setUp();
    await check(heap('rising'), 2);
    expect(searches[0].advance).toHaveBeenLastCalledWith(expect.objectContaining({ cpuBoost: 1 }));
    await check({ ...heap('rising'), timeLeftMs: 60_000 }, 3);
    expect(searches.map(({ stop }) => stop.mock.calls.length)).toEqual([1, 0]);
    expect(searches[1].advance).toHaveBeenLastCalledWith(expect.objectContaining({ cpuBoost: 7 }));
  });
});

describe('a search stops', () => {
  test('walking once its answer has held, and the answer outlasts a pause in the traffic', async () => {
    const world = setUp();
    world.ranked = [suspect()];
    await world.check(heap('leaking'), 10);
    expect(world.searches[0].conclude).toHaveBeenCalledTimes(1);
    world.ranked = [];
    await world.check(heap('leaking'));
    expect([world.controller.status().state, world.controller.suspects()]).toEqual(['answered', [suspect()]]);
  });

  test('a few checks after the growth, and leaves only its code in the heap', async () => {
    const { controller, searches, check } = setUp();
    await check(heap('rising'));
    await check(heap('steady'), 8);
    expect([controller.status().state, controller.ownBytes]).toEqual(['running', 8 * MB]);
    await check(heap('steady'));
    expect([controller.status().state, controller.ownBytes]).toEqual(['idle', 3.1 * MB]);
    expect(searches[0].stop).toHaveBeenCalledTimes(1);
  });

  test('before it has started, if the guardian stops while its code loads', async () => {
    const { controller, searches, check } = setUp();
    const checked = check(heap('leaking'));
    controller.stop();
    await checked;
    expect(searches).toEqual([]);
  });
});

test('under pressure alone, a trifle that grows gives way to the largest holder', async () => {
  const world = setUp();
  const pressure = { ...heap('steady'), severity: 'warning', underPressure: true };
  world.ranked = [suspect()];
  await world.check(pressure, 2);
  expect(world.controller.news().suspects).toHaveLength(1);
  world.ranked = [suspect(100)];
  await world.check(pressure);
  expect(world.controller.news()).toMatchObject({ suspects: [], largestHolders: [{ id: 'largest' }] });
});

import { resolveConfig } from '../../../src/options/config';
import { SourceIndex } from '../../../src/profilers/names/source-index';
import { Profiling } from '../../../src/profilers/profiling';
import { Services } from '../../../src/engine/services';

const started = [];
afterEach(() => started.splice(0).forEach((profiling) => profiling.stop()));

function stopClock() {
  const nowMs = performance.now();
  return jest.spyOn(performance, 'now').mockReturnValue(nowMs);
}

/** The profilers on their real context, with intervals that the test ends by hand. The test's file is the application. */
export function startProfiling(options = {}, isHeapCrowded = () => false) {
  const services = new Services(resolveConfig(options, {}), () => undefined);
  const profiling = new Profiling(
    services,
    isHeapCrowded,
    () => new SourceIndex([expect.getState().testPath]),
  );
  services.running = true;
  profiling.start();
  started.push(profiling);
  let firing = new Set<string>();
  const analyse = (query = {}, overrides = {}, discovered = []) =>
    profiling.analyse({
      discovered,
      thresholds: { ...services.config.thresholds, ...overrides },
      firing,
      query,
    });
  return {
    services,
    profiling,
    analyse,
    record: (name, direction?) => analyse().records.find((r) => r.name === name && r.direction === direction),
    /**
     * Ends an interval of ten seconds, and returns the conditions that hold. The clock stands still meanwhile, since a
     * busy machine would otherwise leave some watches for a later slice.
     */
    tick({ requests = 0, hasRealClock = false, ...state } = {}) {
      const clock = hasRealClock ? undefined : stopClock();
      const load = { elapsedMs: 10_000, requests, allocatedBytes: 1e6 };
      profiling.update({
        timestamp: Date.now(),
        warmingUp: false,
        alertFiring: false,
        traffic: load,
        ...state,
      });
      clock?.mockRestore();
      const { conditions } = analyse();
      firing = new Set(conditions.map(({ id }) => id));
      return conditions;
    },
  };
}

/** A string of about this size that takes no memory: V8 builds it from shared halves. */
export const text = (bytes) => 'x'.repeat(Math.round(bytes));

/** Seeded, from 0 to 1. */
export function randomFrom(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** Every kind of value whose inspection could throw or run the application's code. `touched` counts the latter. */
export function awkwardValues() {
  const touched = jest.fn(() => {
    throw new Error('touched');
  });
  const revoked = [{}, [], () => {}].map((target) => {
    const { proxy, revoke } = Proxy.revocable(target, {});
    revoke();
    return proxy;
  });
  const trapped = new Proxy({}, new Proxy({}, { get: () => touched }));
  class Sly extends Map {
    get size() {
      return touched();
    }
    keys() {
      return touched();
    }
  }
  const detached = new DataView(new ArrayBuffer(8));
  const { port1 } = new MessageChannel();
  port1.postMessage(null, [detached.buffer]);
  port1.close();
  const values = [
    revoked[0],
    revoked[1],
    { revoked },
    trapped,
    Object.create(trapped),
    Object.defineProperty({ toJSON: touched, toString: touched }, 'secret', {
      get: touched,
      enumerable: true,
    }),
    Object.defineProperty([1], 0, { get: touched }),
    Object.freeze({ list: Object.freeze([1, 2]) }),
    Object.create(null),
    new Sly([[trapped, revoked[0]]]),
    detached,
    new Array(2 ** 32 - 1),
    { [Symbol('key')]: 10n, error: new Error('x'), weak: new WeakMap(), globalThis },
  ];
  return { values, touched };
}

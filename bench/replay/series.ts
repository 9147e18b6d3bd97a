// Week-long models of a process's live memory, at the default interval of 10 s.
import { keptFromBursts } from '../../test/support/bursts';
import { MB } from '../../test/support/simulate';

export const HOUR = 360;
export const DAY = 24 * HOUR;

const noise = (random, bytes) => bytes * (random() + random());

/** Traffic from 0.2 at night to 1 in the afternoon. A process can start at any hour. */
const traffic = (interval, phase) => 0.6 - 0.4 * Math.cos(2 * Math.PI * (interval / DAY + phase));

/** Sessions that expire `lag` intervals after their request, so memory trails the traffic. */
function daily(random, bytes, lag) {
  const phase = random();
  let held = traffic(-lag, phase);
  return (interval) => {
    const load = traffic(interval, phase);
    held += (load - held) / lag;
    return {
      heap: 100 * MB + bytes * held + noise(random, MB),
      requests: 1000 * load * (0.9 + 0.2 * random()),
    };
  };
}

function wandering(random, bytes) {
  let level = 0;
  return () => {
    level = 0.98 * level + 0.35 * bytes * (random() - 0.5) * 2;
    return { heap: 100 * MB + level };
  };
}

function bursty(random) {
  let left = 0;
  return () => {
    left = random() < 1 / HOUR ? 5 + 35 * random() : Math.max(0, left - 1);
    return { heap: 100 * MB + (left > 0 ? 80 * MB : 0) + noise(random, MB), requests: left > 0 ? 5000 : 200 };
  };
}

function lazyLoading(random) {
  const loads = Array.from({ length: 8 }, () => ({ at: 2 * DAY * random() ** 3, bytes: 10 * MB * random() }));
  return (interval) => ({
    heap:
      loads.reduce((total, { at, bytes }) => total + (interval > at ? bytes : 0), 60 * MB) +
      noise(random, MB / 4),
  });
}

export const HEALTHY = {
  'flat, 1 MB of noise': (random) => () => ({ heap: 100 * MB + noise(random, MB) }),
  'flat, 20 MB of noise': (random) => () => ({ heap: 100 * MB + noise(random, 20 * MB) }),
  'wandering by 1 MB': (random) => wandering(random, MB),
  'daily cycle of 30 MB, 30 min behind traffic': (random) => daily(random, 40 * MB, HOUR / 2),
  'daily cycle of 150 MB, 2 h behind traffic': (random) => daily(random, 200 * MB, 2 * HOUR),
  'bursts about once an hour': bursty,
  'a batch every 5 min': (random) => (interval) => ({
    heap: 100 * MB + (interval % 30) * 2 * MB + noise(random, MB),
  }),
  'lazy loading over two days': lazyLoading,
  'a cache that keeps irregular bursts for 15 min': (random) => keptFromBursts(random, HOUR / 4),
};

const plus = (healthy, bytesPerHour) => (random) => {
  const model = HEALTHY[healthy](random);
  return (interval) => {
    const state = model(interval);
    return { ...state, heap: state.heap + (bytesPerHour * interval) / HOUR };
  };
};

export const LEAKING = Object.fromEntries(
  [
    ['flat, 1 MB of noise', 1],
    ['flat, 1 MB of noise', 10],
    ['flat, 1 MB of noise', 100],
    ['flat, 20 MB of noise', 1],
    ['daily cycle of 30 MB, 30 min behind traffic', 1],
    ['daily cycle of 150 MB, 2 h behind traffic', 10],
    ['bursts about once an hour', 1],
    ['a batch every 5 min', 10],
    ['a cache that keeps irregular bursts for 15 min', 10],
  ].map(([healthy, mb]: any) => [
    `${mb} MB/h on: ${healthy}`,
    { create: plus(healthy, mb * MB), bytesPerHour: mb * MB },
  ]),
);

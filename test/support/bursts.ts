// Traffic that comes in bursts of random length, height and spacing, for `simulate`.
import { MB } from './simulate';

/** Each call gives the next interval's requests, as a share of a typical burst's. */
function burstyTraffic(random) {
  const [gap, length, ratio] = [15 + 80 * random(), 3 + 12 * random(), 8 + 40 * random()];
  let [left, rest, height] = [0, gap * random(), 1];
  return () => {
    if (--left <= 0 && --rest <= 0) {
      left = Math.ceil(length * (0.5 + random()));
      height = ratio * (0.6 + 0.8 * random());
      rest = 6 - gap * Math.log(1 - random());
    }
    return ((left > 0 ? height : 1) * (0.9 + 0.2 * random())) / (length * ratio);
  };
}

/** A service that keeps 2 to 12 MB of each burst for `lifetime` intervals. With no lifetime, that is a leak. */
export function keptFromBursts(random, lifetime = Infinity) {
  const next = burstyTraffic(random);
  const bytes = (2 + 10 * random()) * MB;
  const served = [0];
  return (interval) => {
    const share = next();
    served[interval + 1] = served[interval] + share;
    const kept = served[interval + 1] - served[Math.max(0, interval + 1 - lifetime)];
    return { heap: 20 * MB + bytes * kept + 0.3 * MB * random(), requests: 5000 * share };
  };
}

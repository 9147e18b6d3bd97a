// Injected into every bundle by the build: each export replaces the global of that name, so that no timer of ours
// lands in an application's fake clock, and none of our clocks follows it.
import * as real from '../src/measure/process/real-time';

// Copied into constants, because esbuild cannot inject a name that is exported straight from another bundle.
export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate, clearImmediate } = real;
export const { queueMicrotask, performance, RealDate: Date } = real;
const { dateNow, nextTick, performanceNow } = real;

export {
  dateNow as 'Date.now',
  nextTick as 'process.nextTick',
  performanceNow as 'performance.now',
  setTimeout as 'globalThis.setTimeout',
};

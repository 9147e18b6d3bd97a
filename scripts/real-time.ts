// Injected into every bundle by the build: each name here replaces the global of that name, so that no timer of ours
// lands in an application's fake clock, and none of our clocks follows it.
export {
  clearImmediate,
  clearInterval,
  clearTimeout,
  dateNow as 'Date.now',
  nextTick as 'process.nextTick',
  performance,
  performanceNow as 'performance.now',
  queueMicrotask,
  RealDate as Date,
  setImmediate,
  setInterval,
  setTimeout,
  setTimeout as 'globalThis.setTimeout',
} from '../src/measure/process/real-time';

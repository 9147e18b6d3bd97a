// The clocks and timers that a fake clock cannot reach. The build puts these in place of the globals in every bundle,
// the bundled SDK included (see scripts/real-time.ts), so the rest of the source uses the globals as usual.
//
// Node's functions are captured when the package loads. If they have been replaced by then, by any library,
// equivalents are built from parts of Node that no fake clock touches.
import { performance } from 'node:perf_hooks';
import * as timers from 'node:timers';
import { runInNewContext } from 'node:vm';
import { builtin } from './builtins';

type Callback = (...args: unknown[]) => void;
type Timers = Pick<
  typeof timers,
  'setTimeout' | 'clearTimeout' | 'setInterval' | 'clearInterval' | 'setImmediate' | 'clearImmediate'
>;
type TimeoutClass = new (
  callback: Callback,
  delayMs: number | undefined,
  args: unknown[],
  repeats: boolean,
  keepsAlive: boolean,
) => NodeJS.Timeout;

const sourceOf = (value: unknown) =>
  typeof value === 'function' ? Function.prototype.toString.call(value) : '';

function areNodesOwn({ setTimeout, setInterval, setImmediate }: Timers): boolean {
  return [setTimeout, setInterval, setImmediate].every((set) =>
    /new (Timeout|Immediate)\(/.test(sourceOf(set)),
  );
}

/** A socket's idle timer is made inside Node, so it leads to the real class of timers. The socket never opens. */
function findTimeoutClass(): TimeoutClass | undefined {
  const socket = new (builtin('node:net').Socket)().setTimeout(1);
  const timer = Object.getOwnPropertySymbols(socket)
    .map((key) => Reflect.get(socket, key) as object | null | undefined)
    .find((value) => value?.constructor?.name === 'Timeout');
  socket.setTimeout(0);
  return timer?.constructor as TimeoutClass | undefined;
}

function rebuildTimers(): Timers | undefined {
  const Timeout = findTimeoutClass();
  if (!Timeout) return undefined;
  const starter =
    (repeats: boolean) =>
    (callback: Callback, delayMs?: number, ...args: unknown[]) =>
      new Timeout(callback, delayMs, args, repeats, true).refresh();
  const clear = (timer?: NodeJS.Timeout | null) => void timer?.close();
  return {
    setTimeout: starter(false),
    setInterval: starter(true),
    setImmediate: (callback: Callback, ...args: unknown[]) => starter(false)(callback, 1, ...args),
    clearTimeout: clear,
    clearInterval: clear,
    clearImmediate: clear,
  } as unknown as Timers;
}

export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate, clearImmediate } =
  areNodesOwn(timers) ? timers : (rebuildTimers() ?? timers);

/** Runs `callback` as a promise job, which no fake clock holds back. */
export function queueMicrotask(callback: Callback, ...args: unknown[]): void {
  void Promise.resolve().then(() => callback(...args));
}

/** `process.nextTick`. */
export const nextTick = sourceOf(process.nextTick).includes('trigger_async_id_symbol')
  ? process.nextTick.bind(process)
  : queueMicrotask;

const isBuiltIn = (value: unknown, name: string) =>
  sourceOf(value) === `function ${name}() { [native code] }`;

/** A new context has a `Date` of its own. */
export const RealDate =
  isBuiltIn(Date, 'Date') && isBuiltIn(Date.now, 'now') ? Date : (runInNewContext('Date') as DateConstructor);

/** `Date.now`, which a spy can replace on the real class. */
export const dateNow = RealDate.now;

/** `performance.now`. Fake clocks replace the global object, and spies the method on the object itself. */
export const performanceNow = (Object.getPrototypeOf(performance) as typeof performance).now.bind(
  performance,
);

export { performance };

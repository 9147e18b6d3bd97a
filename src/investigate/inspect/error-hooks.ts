// To describe an error, the inspector reads its stack, which runs the application's `Error.prepareStackTrace`.
// These put that out of reach for the length of one synchronous call, in which the application does not run.
import { runInThisContext } from 'node:vm';
import { describeProperty, field, isReadable } from './values';

let realGlobal: object | undefined;

/** Under a test runner's sandbox, `globalThis` is not the one in which the inspector evaluates. */
export function mainGlobal(): object {
  return (realGlobal ??= runInThisContext('globalThis') as object);
}

function overriding<Result>(key: string, value: unknown, work: () => Result): Result {
  const errorClass = field(mainGlobal(), 'Error');
  if (!isReadable(errorClass)) return work();
  const original = describeProperty(errorClass, key);
  Reflect.defineProperty(errorClass, key, { value, ...(!original && { configurable: true }) });
  try {
    return work();
  } finally {
    if (original) Reflect.defineProperty(errorClass, key, original);
    else Reflect.deleteProperty(errorClass, key);
  }
}

function refuseToFormat(): never {
  throw new Error('The guardian does not format the stacks of the application');
}

/** V8 keeps nothing of a stack whose formatting has thrown, so the application later gets the one that it expects. */
export function withoutFormattingStacks<Result>(work: () => Result): Result {
  return overriding('prepareStackTrace', refuseToFormat, work);
}

/** The number of frames on the stack, up to `limit`. Infinity where the intrinsics are frozen. */
export function stackDepth(limit: number): number {
  const errorClass = field(mainGlobal(), 'Error') as ErrorConstructor;
  const countFrames = (_: Error, frames: unknown[]) => frames.length;
  const depth: unknown = overriding('stackTraceLimit', limit, () =>
    overriding('prepareStackTrace', countFrames, () => new errorClass().stack),
  );
  return typeof depth === 'number' ? depth : Infinity;
}

// To describe an error, the inspector reads its stack, which runs the application's `Error.prepareStackTrace`.
// This puts that out of reach for the length of one synchronous call, in which the application does not run.
import { runInThisContext } from 'node:vm';
import { describeProperty, field, isReadable } from './values';

const HOOK = 'prepareStackTrace';

let realGlobal: object | undefined;

/** Under a test runner's sandbox, `globalThis` is not the one in which the inspector evaluates. */
export function mainGlobal(): object {
  return (realGlobal ??= runInThisContext('globalThis') as object);
}

function refuseToFormat(): never {
  throw new Error('The guardian does not format the stacks of the application');
}

/** V8 keeps nothing of a stack whose formatting has thrown, so the application later gets the one that it expects. */
export function withoutFormattingStacks<Result>(work: () => Result): Result {
  const errorClass = field(mainGlobal(), 'Error');
  if (!isReadable(errorClass)) return work();
  const original = describeProperty(errorClass, HOOK);
  Reflect.defineProperty(errorClass, HOOK, {
    value: refuseToFormat,
    ...(!original && { configurable: true }),
  });
  try {
    return work();
  } finally {
    if (original) Reflect.defineProperty(errorClass, HOOK, original);
    else Reflect.deleteProperty(errorClass, HOOK);
  }
}

import { types } from 'node:util';
import type { Direction } from '../model/records';
import type { Sampler } from './sampling';

export type AnyHandler = (...args: never[]) => unknown;

/** A subclass, or a promise with a `cancel` of its own, would not survive being chained; a thenable may start work. */
function isPlainPromise(value: unknown): value is Promise<unknown> {
  if (!types.isPromise(value) || Object.keys(value).length > 0) return false;
  const parent = (object: unknown): unknown => object && Object.getPrototypeOf(object);
  return parent(parent(parent(value))) === null;
}

/** A handler that behaves as the given one, and passes samples of its first argument and its result to `size`. */
export function wrapHandler<Handler extends AnyHandler>(
  handler: Handler,
  sampled: Sampler,
  size: (direction: Direction, value: unknown) => void,
): Handler {
  const sizeResult = (result: unknown) => {
    if (result !== undefined) size('sent', result);
    return result;
  };
  function profiled(this: unknown, ...args: never[]): unknown {
    if (!sampled()) return Reflect.apply(handler, this, args);
    size('received', args[0]);
    const result: unknown = Reflect.apply(handler, this, args);
    // The caller gets the chained promise, so a rejection that it ignores is still reported as unhandled.
    if (isPlainPromise(result)) return result.then(sizeResult);
    return types.isPromise(result) ? result : sizeResult(result);
  }
  // Frameworks tell a callback-style handler, or an error handler, by its number of parameters.
  return Object.defineProperties(profiled, {
    name: { value: handler.name },
    length: { value: handler.length },
  }) as unknown as Handler;
}

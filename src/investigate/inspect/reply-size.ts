// The inspector describes a function's every property, its static private fields and its parent class in its reply.
// This works out beforehand how long that reply is, and whether making it would run any of the application's code.
import { types } from 'node:util';
import { privateFieldsOf } from './private-fields';
import {
  describeProperty,
  field,
  hasOwn,
  isArray,
  isNative,
  isReadable,
  keysOf,
  prototypeOf,
  someInChain,
  sourceOf,
} from './values';

/** A bigint beyond this takes a time to print that grows faster than its length. */
const MAX_BIGINT = 2n ** 1024n;

/** The characters that describing a value copies. Infinity if that is unknown, or if it would run code. */
export function charactersOf(value: unknown): number {
  if (typeof value === 'string') return value.length;
  if (typeof value === 'symbol') return value.description?.length ?? 0;
  if (typeof value === 'bigint') return value > MAX_BIGINT || value < -MAX_BIGINT ? Infinity : 0;
  if (!isReadable(value) || isArray(value)) return 0;
  if (typeof value === 'function') return sourceOf(value).length;
  // It reads an error's `stack` and `message`, and the `splice` and `length` of anything else.
  return types.isNativeError(value) || someInChain(value, (link) => hasOwn(link, 'splice')) ? Infinity : 0;
}

function charactersOfProperty(object: object, key: string | symbol): number {
  const descriptor = describeProperty(object, key);
  const getter = field(descriptor, 'get');
  // It calls a getter that has no script, as a bound function has none.
  if (!descriptor || (getter && (!isReadable(getter) || isNative(sourceOf(getter))))) return Infinity;
  const parts = [key, descriptor.value as unknown, getter, field(descriptor, 'set')];
  return parts.reduce<number>((all, part) => all + charactersOf(part), 0);
}

/** The length of the inspector's description of a function, or Infinity if it must not be asked for one. */
export function replyCharactersOf(callable: object): number {
  const { keys, complete } = keysOf(callable);
  const parent = prototypeOf(callable);
  // It lists the parent's keys before it notices that they are not the function's own.
  const isParentSmall =
    parent === null ||
    (isReadable(parent) &&
      ((typeof parent === 'function' && isNative(sourceOf(parent))) || keysOf(parent).complete));
  if (!complete || !isParentSmall) return Infinity;
  const isClass = sourceOf(callable).startsWith('class');
  const statics = isClass ? privateFieldsOf(callable) : new Map<string, unknown>();
  if (!statics) return Infinity;
  let characters = charactersOf(callable) + charactersOf(parent);
  for (const key of keys) characters += charactersOfProperty(callable, key);
  for (const value of statics.values()) characters += charactersOf(value);
  return characters;
}

// Recognises the shapes that holders have.
import { isDataKey } from '../../model/redact';
import { pick, sampleEntries } from '../inspect/collections';
import type { ApplicationCode } from './application-code';
import {
  field,
  hasOwn,
  isArray,
  isReadable,
  keysOf,
  MAX_NAMED_KEYS,
  namesIn,
  nextNode,
  prototypeOf,
  type Key,
} from '../inspect/values';

/** Parents and prototypes nest a few levels deep. More links than this are a list. */
const MIN_LIST_NODES = 12;

/** No programmer names this many fields that all hold the same kind of thing. */
const MIN_UNIFORM_KEYS = 24;

/** A large library exports this many functions at most, and its state may be among them. */
const MAX_EXPORTS = 1000;

const MAX_FIELDS_CHECKED = 8;

export function startsList(node: object, link: Key): boolean {
  const second = nextNode(node, link);
  if (!second || second === node) return false;
  const nodes = new Set([node]);
  for (let next: object | undefined = second; next && !nodes.has(next); next = nextNode(next, link)) {
    if (nodes.add(next).size >= MIN_LIST_NODES) return true;
  }
  return false;
}

export function isHttpMessage(object: object): boolean {
  return hasOwn(object, 'rawHeaders') || hasOwn(object, 'outputData');
}

/** Node's timers are linked to each other, which says nothing about the application. */
export function isTimerLink(key: unknown): boolean {
  return key === '_idleNext' || key === '_idlePrev';
}

function isUniform(object: object, keys: Key[]): boolean {
  const kinds = pick(keys, 8).map((key) => {
    const value = field(object, key);
    return typeof value === 'object' && isReadable(value) ? prototypeOf(value) : undefined;
  });
  return kinds.every((kind) => kind !== undefined && kind === kinds[0]);
}

/** Whether an object's keys are data. `code` is given where the application made the object. */
export function isDictionary(object: object, keys: Key[], count: number, code?: ApplicationCode): boolean {
  if (count > MAX_NAMED_KEYS) {
    const functions = pick(keys, 8).filter((key) => typeof field(object, key) === 'function');
    return count > MAX_EXPORTS || functions.length < 4 || hasDataKey(keys);
  }
  const prototype = prototypeOf(object);
  if (count < 2 || typeof object === 'function' || (prototype && prototype !== Object.prototype))
    return false;
  if (!isUniform(object, keys)) return false;
  const foreign = (key: Key) => typeof key === 'string' && (isDataKey(key) || code?.lacks(key));
  return count >= MIN_UNIFORM_KEYS || pick(keys, 4).every(foreign);
}

/** Whether a value looks like parsed JSON, as far as a few of its parts tell. */
export function isPlainData(value: unknown, depth = 2): boolean {
  if (!isReadable(value)) return true;
  if (!isArray(value) && prototypeOf(value) !== Object.prototype) return false;
  if (depth === 0) return true;
  const parts = isArray(value)
    ? sampleEntries(value, 2).values
    : pick(keysOf(value).keys, MAX_FIELDS_CHECKED).map((key) => field(value, key));
  return parts.every((part) => isPlainData(part, depth - 1));
}

/** A bundler's or a test runner's registry of loaded modules, from a sample of its values. */
export function isModuleTable(values: unknown[]): boolean {
  return values.length > 0 && values.every((value) => typeof value === 'object' && hasOwn(value, 'exports'));
}

export function hasDataKey(keys: Key[]): boolean {
  return keys.slice(-2).some((key) => typeof key === 'string' && isDataKey(key));
}

/** Node's modules, and few others, keep the language's methods in variables such as `ArrayPrototypePush`. */
const PRIMORDIAL =
  /^(primordials|internalBinding|Safe(Map|Set)|ReflectApply|ObjectSetPrototypeOf|(Array|String|Function)Prototype[A-Z]\w+)$/;

export function isNodeScope(variables: object): boolean {
  return namesIn(variables).some((name) => PRIMORDIAL.test(name));
}

/** The record of a CommonJS module: Node's, or a test runner's. */
export const isModule = (value: object): boolean =>
  typeof field(value, 'filename') === 'string' && hasOwn(value, 'exports');

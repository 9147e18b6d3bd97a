// Puts a route into words.
import { types } from 'node:util';
import type { HolderFinding } from '../../model/suspects';
import { printable } from '../../model/format';
import { DATA_KEY, isDataKey } from '../../model/redact';
import type { CountMethod } from '../count/count-methods';
import type { Step } from '../count/reference-path';
import { isReadable } from '../inspect/values';

const IDENTIFIER = /^[#\p{L}$_][\p{L}\d$_]*$/u;
const MAX_SYMBOL_CHARACTERS = 40;
const STREAM_STATE = /^_(writ|read)ableState$/;

function keyOf(step: Step | undefined): string {
  if (!step || step.kind === 'entries') return '';
  return typeof step.key === 'symbol' ? (step.key.description ?? '') : step.key;
}

function formatStep(step: Step): string {
  const key = keyOf(step);
  if (step.kind === 'entries') return DATA_KEY;
  if (typeof step.key === 'symbol')
    return key.length > MAX_SYMBOL_CHARACTERS || /\d{3}|@/.test(key)
      ? DATA_KEY
      : `[${printable(key) || 'Symbol()'}]`;
  if (step.kind !== 'private' && isDataKey(key)) return DATA_KEY;
  return IDENTIFIER.test(key) ? `.${key}` : `['${key}']`;
}

/** `store.sessions`, `tenants[*].events`, `queue.#head`, `signal[kEvents].abort` */
export function formatPath(start: string, steps: readonly Step[]): string {
  return `${start}${steps.map(formatStep).join('')}`.replace(/^\./, '');
}

export function kindOf(
  value: unknown,
  method: CountMethod,
  steps: readonly Step[],
): Pick<HolderFinding, 'unit'> & { type: string } {
  if (method.kind === 'event-target' || (keyOf(steps.at(-2)) === '_events' && Array.isArray(value)))
    return { type: 'listeners', unit: 'listeners' };
  if (steps.some((step) => STREAM_STATE.test(keyOf(step)))) return { type: 'stream buffer', unit: 'entries' };
  if (typeof value === 'string') return { type: 'string', unit: 'characters' };
  if (ArrayBuffer.isView(value)) return { type: 'Buffer', unit: 'bytes' };
  if (method.kind === 'closures') return { type: 'chain of closures', unit: 'closures' };
  if (method.kind === 'list') return { type: 'linked list', unit: 'entries' };
  const tests = {
    Array: Array.isArray,
    Map: types.isMap,
    Set: types.isSet,
    WeakMap: types.isWeakMap,
    WeakSet: types.isWeakSet,
  };
  const type = Object.entries(tests).find(([, test]) => isReadable(value) && test(value))?.[0];
  return { type: type ?? 'object', unit: 'entries' };
}

// Puts a reference path into words, and hides those that stand in no source.
import { types } from 'node:util';
import type { HolderFinding } from '../../model/suspects';
import { printable } from '../../model/format';
import { DATA_KEY, isDataKey } from '../../model/redact';
import type { CountMethod } from '../count/count-methods';
import type { Step } from '../count/reference-path';
import { field, isReadable } from '../inspect/values';
import { fileHasWord, type SourceWords } from '../locate/source-words';
import type { Job } from '../schedule/job';

const IDENTIFIER = /^[#\p{L}$_][\p{L}\d$_]*$/u;
const MAX_SYMBOL_CHARACTERS = 40;
const STREAM_STATE = /^_(writ|read)ableState$/;

const COLLECTION_TYPES: [string, (value: unknown) => boolean][] = [
  ['Array', Array.isArray],
  ['Map', types.isMap],
  ['Set', types.isSet],
  ['WeakMap', types.isWeakMap],
  ['WeakSet', types.isWeakSet],
];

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

/** The files most likely to have a word. */
type NearFiles = readonly (string | undefined)[];

/** The names that the walk gives to its roots, and to the parts of a bound function. */
const ROOT_NAME =
  /^(globalThis|process|console|exports|route|server|handle|timer|immediate|listener|require\.cache|module\.children|this|target|argument\d+|)$/;

/** Our own bundle, which has any other name that the walk gives. An application's ES module bundle has no such variable. */
const OWN_SCRIPT = typeof __filename === 'string' ? __filename : undefined;

function isWellKnownSymbol(key: unknown): boolean {
  return typeof key === 'symbol' && field(Symbol, key.description?.slice('Symbol.'.length) ?? '') === key;
}

/** The same steps, with `[*]` for each key that stands in no source. */
export function* hideUnwrittenSteps(
  steps: readonly Step[],
  words: SourceWords,
  near: NearFiles,
): Job<Step[]> {
  const shown: Step[] = [];
  for (const step of steps) {
    const isLanguages = keyOf(step) === '' || ('key' in step && isWellKnownSymbol(step.key));
    // What is spelt like data stays hidden even if it is in the source, as a hard-coded token is.
    const isShown = formatStep(step) !== DATA_KEY && (isLanguages || (yield* words.has(keyOf(step), near)));
    shown.push(isShown ? step : { kind: 'entries' });
  }
  return shown;
}

/** A compiler joins the source's words into names such as `_Ledger_entries` and `import_store2`. */
function* isMadeOfWordsIn(file: string, name: string): Job<boolean> {
  const parts = name.replace(/\d$/, '').split('_').filter(Boolean);
  for (const part of parts) if (!(yield* fileHasWord(file, part))) return false;
  return parts.length > 0;
}

/** The name of a path's root, which may be a class's, or `[*]` if it stands in no source. */
export function* hideUnwrittenRoot(
  name: string,
  words: SourceWords,
  near: NearFiles,
  isVariable = false,
): Job<string> {
  if (ROOT_NAME.test(name)) return name;
  if (isVariable && near[0] && (yield* isMadeOfWordsIn(near[0], name))) return name;
  return (yield* words.has(name, [...near, OWN_SCRIPT])) ? printable(name) : DATA_KEY;
}

/**
 * `store.sessions`, `tenants[*].events`, `queue.#head`, `signal[kEvents].abort`.
 * It hides only what is spelt like data, so a path that leaves the process comes from the `Namer`.
 */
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
  const type = COLLECTION_TYPES.find(([, test]) => isReadable(value) && test(value))?.[0];
  return { type: type ?? 'object', unit: 'entries' };
}

import { printable } from '../model/format';
import { isField, type Field, type Resolved, type Section } from './fields';

export const VARIABLE_PREFIX = 'HEAP_GUARDIAN_';

interface Environment {
  variables: Record<string, string | undefined>;
  warn(message: string): void;
}

/** `['history', 'maxBytes']` is `HEAP_GUARDIAN_HISTORY_MAX_BYTES`. */
export function variableName(path: string[]): string {
  return VARIABLE_PREFIX + path.join('_').replace(/[A-Z]/g, '_$&').toUpperCase();
}

function show(field: Field<unknown, unknown> | undefined, value: unknown): string {
  if (field?.secret) return 'the value given';
  if (typeof value === 'string') return printable(JSON.stringify(value.slice(0, 80)));
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'object' && value) return Array.isArray(value) ? 'a list' : 'an object';
  return String(value);
}

/** Checks one value from code. `name` is how the error calls it. */
function checkValue<Value>(field: Field<Value, unknown>, input: unknown, name: string): Value {
  const value = field.fromCode(input);
  if (value !== undefined) return value;
  throw new TypeError(`heap-guardian: ${name} must be ${field.accepts}, not ${show(field, input)}.`);
}

function fromEnvironment(field: Field<unknown, unknown>, path: string[], environment: Environment): unknown {
  const name = variableName(path);
  // An env file read by Docker keeps the quotes that a shell would drop.
  const text = environment.variables[name]
    ?.trim()
    .replace(/^(["'])(.*)\1$/, '$2')
    .trim();
  if (!text) return field.fallback;
  const value = field.fromText(text);
  if (value !== undefined) return value;
  const fallback = field.fallback === undefined ? 'Ignoring it' : `Using ${JSON.stringify(field.fallback)}`;
  environment.warn(`${name} must be ${field.accepts}, not ${show(field, text)}. ${fallback}.`);
  return field.fallback;
}

/** Fills a section from code, then the environment, then the defaults. Bad code throws; a bad variable warns. */
export function resolveSection<S extends Section>(
  section: S,
  given: unknown,
  environment?: Environment,
  path: string[] = [],
): Resolved<S> {
  const nameOf = (...rest: string[]) => `option "${printable([...path, ...rest].join('.'))}"`;
  if (given !== undefined && (typeof given !== 'object' || given === null || Array.isArray(given))) {
    const name = path.length > 0 ? nameOf() : 'the options';
    throw new TypeError(`heap-guardian: ${name} must be an object, not ${show(undefined, given)}.`);
  }
  const inputs = (given ?? {}) as Record<string, unknown>;
  const unknown = Object.keys(inputs).find((key) => !Object.hasOwn(section, key));
  if (unknown !== undefined) {
    const known = Object.keys(section).join(', ');
    throw new TypeError(`heap-guardian: there is no ${nameOf(unknown)}. Those beside it are: ${known}.`);
  }
  const entries = Object.entries(section).map(([key, node]): [string, unknown] => {
    if (!isField(node)) return [key, resolveSection(node, inputs[key], environment, [...path, key])];
    if (inputs[key] !== undefined) return [key, checkValue(node, inputs[key], nameOf(key))];
    return [key, environment ? fromEnvironment(node, [...path, key], environment) : node.fallback];
  });
  return Object.fromEntries(entries) as Resolved<S>;
}

/** Every field of a section, with its path. */
export function fieldsOf(section: Section, path: string[] = []): [string[], Field<unknown, unknown>][] {
  return Object.entries(section).flatMap(([key, node]): [string[], Field<unknown, unknown>][] =>
    isField(node) ? [[[...path, key], node]] : fieldsOf(node, [...path, key]),
  );
}

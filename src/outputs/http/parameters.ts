import type { Field, Section } from '../../options/fields';
import { fieldsOf } from '../../options/resolve';
import { Refusal } from './reply';

type Parsed<S> = { [K in keyof S]?: S[K] extends Field<infer Value, unknown> ? Value : Parsed<S[K]> };

const quote = (text: string) => JSON.stringify(text.slice(0, 80));

/** Reads `?limit=5&thresholds.heapWarningRatio=0.5` by a section's fields. What is absent stays absent. */
export function parseParameters<S extends Section>(section: S, search: URLSearchParams): Parsed<S> {
  const fields = new Map(fieldsOf(section).map(([path, field]) => [path.join('.'), field]));
  const values: Record<string, unknown> = {};
  for (const [name, text] of search) {
    const field = fields.get(name);
    if (!field) {
      const known = fields.size > 0 ? [...fields.keys()].join(', ') : 'none';
      throw new Refusal(400, `There is no parameter ${quote(name)}. This route takes: ${known}.`);
    }
    if (search.getAll(name).length > 1)
      throw new Refusal(400, `Parameter "${name}" is given more than once.`);
    const value = field.fromText(text.trim());
    if (value === undefined) {
      throw new Refusal(400, `Parameter "${name}" must be ${field.accepts}, not ${quote(text)}.`);
    }
    const path = name.split('.');
    const parent = path.slice(0, -1).reduce((node, key) => (node[key] ??= {}) as typeof values, values);
    parent[path.at(-1) ?? name] = value;
  }
  return values as Parsed<S>;
}

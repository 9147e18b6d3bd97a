/** One option: its default, and how to check a value from code or from the environment. */
export interface Field<Value, Input = Value> {
  readonly fallback: Value;
  /** Completes "must be …". */
  readonly accepts: string;
  /** Never shown in a message. */
  readonly secret?: boolean;
  /** The value, or undefined when it is not accepted. */
  readonly fromCode: (input: unknown) => Value | undefined;
  /** The same for trimmed text. */
  readonly fromText: (text: string) => Value | undefined;
  /** Carries the type that code may pass. Never set. */
  readonly input?: Input;
}

export interface Section {
  readonly [name: string]: Field<unknown, unknown> | Section;
}

/** The values of a section, complete. */
export type Resolved<S> = {
  readonly [K in keyof S]: S[K] extends Field<infer V, unknown> ? V : Resolved<S[K]>;
};

/** The values of a section as code passes them. */
export type Given<S> = {
  -readonly [K in keyof S]?: (S[K] extends Field<unknown, infer I> ? I : Given<S[K]>) | undefined;
};

export function isField(node: Field<unknown, unknown> | Section): node is Field<unknown, unknown> {
  return typeof node.fromCode === 'function';
}

const DECIMAL = /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The longest delay that Node's timers take. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

function decimal(text: string): number {
  return DECIMAL.test(text) ? Number(text) : NaN;
}

/** A number and a unit, such as `50 MB`, with `factor` giving each unit's worth. */
function scaled(text: string, factor: (unit: string) => number | undefined): number {
  const [, digits = '', unit = ''] = /^(.*?)\s*([a-z%]*)$/.exec(text.toLowerCase()) ?? [];
  return decimal(digits) * (factor(unit) ?? NaN);
}

function numeric<F extends number | undefined>(
  fallback: F,
  accepts: string,
  valid: (value: number) => boolean,
  parse: (text: string) => number = decimal,
): Field<number | F, number> {
  const fromCode = (input: unknown) =>
    typeof input === 'number' && Number.isFinite(input) && valid(input) ? input : undefined;
  return { fallback, accepts, fromCode, fromText: (text) => fromCode(parse(text)) };
}

function range(min: number, max: number): string {
  return max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
}

export function flag(fallback: boolean): Field<boolean> {
  return {
    fallback,
    accepts: 'true or false',
    fromCode: (input) => (typeof input === 'boolean' ? input : undefined),
    fromText: (text) =>
      /^(true|1|yes|on)$/i.test(text) ? true : /^(false|0|no|off)$/i.test(text) ? false : undefined,
  };
}

export function integer<F extends number | undefined>(fallback: F, min = 0, max = Infinity) {
  return numeric(
    fallback,
    `a whole number ${range(min, max)}`,
    (n) => Number.isInteger(n) && n >= min && n <= max,
  );
}

export function number(fallback: number, min = 0, max = Infinity): Field<number> {
  return numeric(fallback, `a number ${range(min, max)}`, (n) => n >= min && n <= max);
}

/** Text may also be a percentage. */
export function ratio(fallback: number): Field<number> {
  const parse = (text: string) =>
    text.endsWith('%') ? decimal(text.slice(0, -1).trim()) / 100 : decimal(text);
  return numeric(fallback, 'a ratio from 0 to 1', (n) => n >= 0 && n <= 1, parse);
}

const MS_PER_UNIT = new Map(Object.entries({ '': 1, ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 }));

/** Text may also carry a unit, such as `10s`. */
export function milliseconds(fallback: number, min = 0, max = MAX_TIMER_MS): Field<number> {
  const parse = (text: string) => scaled(text, (unit) => MS_PER_UNIT.get(unit));
  return numeric(fallback, `milliseconds ${range(min, max)}`, (n) => n >= min && n <= max, parse);
}

function bytesPerUnit(unit: string): number | undefined {
  const match = /^(?:([kmgt])(i)?)?b?$/.exec(unit);
  return match ? (match[2] ? 1024 : 1000) ** (match[1] ? 'kmgt'.indexOf(match[1]) + 1 : 0) : undefined;
}

/** A number of bytes or a size: `50MB` is decimal and `512Mi` binary, as in Kubernetes. */
export function bytes(fallback: number, min = 0): Field<number, number | string> {
  const accepts = `a size${min > 0 ? ` of at least ${min} bytes` : ''}, such as 1048576, "50MB" or "512Mi"`;
  const field = numeric(
    fallback,
    accepts,
    (n) => n >= min,
    (text) => Math.round(scaled(text, bytesPerUnit)),
  );
  return {
    ...field,
    fromCode: (input) => (typeof input === 'string' ? field.fromText(input.trim()) : field.fromCode(input)),
  };
}

export function text<F extends string | undefined>(fallback: F, accepts: string): Field<string | F, string> {
  const check = (input: unknown) =>
    typeof input === 'string' && input.trim() !== '' && !input.includes('\0') ? input : undefined;
  return { fallback, accepts, fromCode: check, fromText: check };
}

export function secret(accepts: string): Field<string | undefined, string> {
  return { ...text(undefined, accepts), secret: true };
}

/** A URL may hold a password or a token, so it is a secret. */
export function urlTemplate(placeholders: readonly string[]): Field<string | undefined, string> {
  const check = (input: unknown) =>
    typeof input === 'string' &&
    /^https?:\/\/[^/?#{}]+[/?]/i.test(input) &&
    URL.canParse(input) &&
    placeholders.some((placeholder) => input.includes(placeholder))
      ? input
      : undefined;
  const accepts = `an http or https URL with ${placeholders.join(' or ')} after its host`;
  return { fallback: undefined, accepts, secret: true, fromCode: check, fromText: check };
}

export function oneOf<const Choice extends string>(
  fallback: NoInfer<Choice>,
  choices: readonly Choice[],
): Field<Choice> {
  return {
    fallback,
    accepts: `one of ${choices.map((choice) => `"${choice}"`).join(', ')}`,
    fromCode: (input) => choices.find((choice) => choice === input),
    fromText: (input) => choices.find((choice) => choice.toLowerCase() === input.toLowerCase()),
  };
}

/** Text separates the items with commas. */
export function list(fallback: readonly string[], items: string): Field<readonly string[]> {
  const valid = (item: unknown): item is string => typeof item === 'string' && item !== '';
  return {
    fallback,
    accepts: `a list of ${items}`,
    fromCode: (input) => (Array.isArray(input) && input.every(valid) ? [...input] : undefined),
    fromText: (input) =>
      input
        .split(',')
        .map((item) => item.trim())
        .filter(valid),
  };
}

// Reads #private fields without the inspector describing them, which would copy their strings and run their getters.
// An expression in the inspector's REPL mode may name a private field from outside its class, and so hand its value
// straight to JavaScript. The names come from the class's source.
import { session } from '../../measure/inspector/session';
import { stepBudget } from '../../measure/size/step-budget';
import { mayHaveNameTable } from '../../measure/size/storage';
import { withoutCapturingStacks } from './error-hooks';
import { exposing } from './handover';
import { classOf, hasOwn, keysOf, MAX_SEARCHED_CHARACTERS, someInChain, sourceOf } from './values';

/** Of one class with its ancestors. */
const MAX_FIELDS = 64;

const EVALUATION_COST = { ms: 0.1 };

const GAP = String.raw`(?:\s|/\*[^]{0,200}?\*/|//[^\n]{0,200}\n)`;
const NAME = String.raw`#[\p{ID_Start}$_][\p{ID_Continue}$]{0,199}`;

/** A private name, with the dot or `static` before it and the parenthesis after it, if any. */
const MENTION = new RegExp(
  String.raw`(?<dot>\.\s{0,80})?(?<modifier>\bstatic${GAP}{0,80})?(?<name>${NAME})(?<call>${GAP}{0,80}\()?`,
  'gu',
);

interface Declarations {
  instance: string[];
  static: string[];
  /** Methods and accessors. Naming an accessor would run it. */
  methods: Set<string>;
}

const NONE: Declarations = { instance: [], static: [], methods: new Set() };

/** The private members that a class's source declares, and those of the classes within it. */
export function privateNamesIn(source: string): Declarations {
  if (!source.startsWith('class') || source.length > MAX_SEARCHED_CHARACTERS || !source.includes('#'))
    return NONE;
  const [used, methods, statics] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (const { groups } of source.matchAll(MENTION)) {
    const { dot, modifier, name, call } = groups!;
    if (dot) used.add(name!);
    else if (call) methods.add(name!);
    else if (modifier) statics.add(name!);
  }
  const isField = (name: string) => !methods.has(name);
  return {
    instance: [...used].filter((name) => isField(name) && !statics.has(name)),
    static: [...statics].filter(isField),
    methods,
  };
}

const declarations = new WeakMap<object, Declarations>();
const instanceFields = new WeakMap<object, string[]>();

function declaredBy(callable: object): Declarations {
  let declared = declarations.get(callable);
  if (!declared) {
    declared = privateNamesIn(sourceOf(callable));
    if (declared !== NONE) declarations.set(callable, declared);
  }
  return declared;
}

/** The private fields that an instance or a class may have, which is far cheaper to ask than to read them. */
export function privateFieldNames(object: object): string[] {
  if (typeof object === 'function') return declaredBy(object).static;
  // A prototype has the parent class's prototype as its own, but none of its fields.
  const constructor = hasOwn(object, 'constructor') ? undefined : classOf(object);
  if (!constructor) return [];
  let names = instanceFields.get(constructor);
  if (!names) {
    const chain: Declarations[] = [];
    someInChain(constructor, (link) => typeof link === 'function' && chain.push(declaredBy(link)) < 0);
    const fields = [...new Set(chain.flatMap(({ instance }) => instance))];
    names = fields.filter((name) => !chain.some(({ methods }) => methods.has(name))).slice(0, MAX_FIELDS);
    instanceFields.set(constructor, names);
  }
  return names;
}

/** The values of the names up to the first that the object lacks, or that two of its classes declare. */
function evaluate(object: object, names: string[]): unknown[] {
  const handover = { object, values: [] as unknown[] };
  stepBudget.charge(EVALUATION_COST, 1);
  exposing(handover, (at) => {
    const reads = names.map((name, index) => `${at}.values[${index}] = ${at}.object.${name}`);
    // The expression runs at once. Only its reply, which holds nothing, comes later.
    const params = { expression: `void (${reads.join(', ')})`, replMode: true, silent: true };
    withoutCapturingStacks(() => session().post('Runtime.evaluate', params));
  });
  return handover.values;
}

/** Those of the object's private fields that can be read: all, or `only` one. */
export function readPrivateFields(object: object, only?: string): Map<string, unknown> {
  const fields = new Map<string, unknown>();
  const names = privateFieldNames(object).filter((name) => only === undefined || name === only);
  // To find a private name, V8 passes over all the object's properties.
  if (names.length === 0 || (mayHaveNameTable(object) && !keysOf(object).complete)) return fields;
  for (let next = 0; next < names.length; next++) {
    for (const value of evaluate(object, names.slice(next))) fields.set(names[next++]!, value);
  }
  const constructor = typeof object === 'function' ? undefined : classOf(object);
  // The others belong to a class that is declared within this one, so no instance has them.
  if (constructor && only === undefined && fields.size > 0)
    instanceFields.set(constructor, [...fields.keys()]);
  return fields;
}

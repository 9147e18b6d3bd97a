// Reads #private fields without the inspector, which would copy their strings and run getters to describe them.
// V8 keeps each field under a symbol of a special kind. Once those are listed, they are read like any other key.
// Private methods and accessors are not among them, so none can run.
import { mayHaveNameTable, privateNamesOf } from '../../measure/size/storage';
import { classOf, keysOf } from './values';

/** The fields of an instance, or the static ones of a class. Undefined if they cannot be listed safely. */
export function privateFieldsOf(object: object): Map<string, unknown> | undefined {
  if (typeof object !== 'function' && !classOf(object)) return new Map();
  // To find them, V8 passes over all the object's properties.
  if (mayHaveNameTable(object) && !keysOf(object).complete) return undefined;
  const names = privateNamesOf(object);
  return (
    names && new Map(names.map((name) => [name.description!, (object as Record<symbol, unknown>)[name]]))
  );
}

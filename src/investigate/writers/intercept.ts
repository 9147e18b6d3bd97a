// The only code of an investigation that changes an object of the application.
import { types } from 'node:util';
import { field, isReadable, prototypeOf, someInChain, type Callable } from '../inspect/values';

const LISTENER_METHODS = ['on', 'addListener', 'once', 'prependListener', 'addEventListener'];

/** Undoes an interception. It holds the object weakly. */
export type Restore = () => void;

/** `interceptor` is the function that the application has called, so the stack above it is the writer's. */
type OnWrite = (interceptor: Callable) => void;

function writingMethods(target: object, listeners: boolean): string[] {
  if (listeners) return LISTENER_METHODS;
  if (Array.isArray(target)) return ['push', 'unshift'];
  if (types.isMap(target) || types.isWeakMap(target)) return ['set'];
  return types.isSet(target) || types.isWeakSet(target) ? ['add'] : [];
}

/** Shadows inherited methods with own ones that do not enumerate, and that call the inherited ones. */
function shadow(ref: WeakRef<object>, names: string[], onWrite: OnWrite): Restore {
  const target = ref.deref()!;
  const prototype = prototypeOf(target) as Record<string, (...args: unknown[]) => unknown> | null;
  const shadows = new Map<string, unknown>();
  for (const name of names) {
    if (!prototype || Object.hasOwn(target, name)) continue;
    if (!someInChain(prototype, (link) => Object.hasOwn(link, name))) continue;
    const value = function (this: unknown, ...args: unknown[]) {
      onWrite(value);
      return Reflect.apply(prototype[name]!, this, args);
    };
    Object.defineProperty(target, name, { value, configurable: true, writable: true });
    shadows.set(name, value);
  }
  return () => {
    const object = ref.deref();
    for (const [name, value] of shadows)
      if (object && field(object, name) === value) Reflect.deleteProperty(object, name);
  };
}

/** Assigning a key that an object lacks asks its prototype, so a proxy there sees each new key. */
function trapNewKeys(ref: WeakRef<object>, onWrite: OnWrite): Restore {
  const original = prototypeOf(ref.deref()!);
  const set = (inherited: object, key: PropertyKey, value: unknown, receiver: unknown) => {
    onWrite(set);
    return Reflect.set(inherited, key, value, receiver);
  };
  const trap = new Proxy(Object.create(original) as object, { set });
  Reflect.setPrototypeOf(ref.deref()!, trap);
  return () => {
    const object = ref.deref();
    if (object && prototypeOf(object) === trap) Reflect.setPrototypeOf(object, original);
  };
}

/** Calls `onWrite` before each addition to a collection, or each new listener of an emitter. Frozen objects are left alone. */
export function intercept(ref: WeakRef<object>, type: string, onWrite: OnWrite): Restore | undefined {
  const target = ref.deref();
  if (!isReadable(target) || !Object.isExtensible(target)) return undefined;
  if (type === 'object') return trapNewKeys(ref, onWrite);
  const names = writingMethods(target, type === 'listeners');
  return names.length > 0 ? shadow(ref, names, onWrite) : undefined;
}

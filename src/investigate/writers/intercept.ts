// The only code of an investigation that changes an object of the application.
import { types } from 'node:util';
import { field, isReadable, ownerOf, prototypeOf, type Callable } from '../inspect/values';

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

/** False for a getter and behind a proxy, which would be given another receiver than before. */
function inheritsMethod(prototype: object, name: string): boolean {
  return typeof field(ownerOf(prototype, name), name) === 'function';
}

/** Shadows inherited methods with own ones that do not enumerate, and that call the inherited ones. */
function shadow(ref: WeakRef<object>, names: string[], onWrite: OnWrite): Restore {
  const target = ref.deref()!;
  const prototype = prototypeOf(target) as Record<string, (...args: unknown[]) => unknown> | null;
  const shadows = new Map<string, unknown>();
  for (const name of names) {
    if (!prototype || Object.hasOwn(target, name)) continue;
    if (!inheritsMethod(prototype, name)) continue;
    const value = function (this: unknown, ...args: unknown[]) {
      onWrite(value);
      // Looked up at each call, since an instrumentation may wrap it meanwhile.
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

/**
 * Calls `onWrite` before each addition to a collection, or each new listener of an emitter. Frozen objects are left
 * alone. So are plain ones: only another prototype would see their new keys, and libraries check for that.
 */
export function intercept(ref: WeakRef<object>, type: string, onWrite: OnWrite): Restore | undefined {
  const target = ref.deref();
  if (!isReadable(target) || !Object.isExtensible(target)) return undefined;
  const names = writingMethods(target, type === 'listeners');
  return names.length > 0 ? shadow(ref, names, onWrite) : undefined;
}

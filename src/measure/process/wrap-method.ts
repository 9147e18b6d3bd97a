type Method = (this: unknown, ...args: unknown[]) => unknown;

interface MethodListener {
  before?(args: unknown[]): void;
  /** Not called if the method throws. */
  after?(result: unknown, args: unknown[]): void;
}

/**
 * Tells `listener` of each call of a method, and hides whatever it throws. Returns the way to undo that, or undefined
 * if the method cannot be replaced. If someone has wrapped the wrapper meanwhile, it stays and does nothing.
 */
export function wrapMethod(owner: object, name: string, listener: MethodListener): (() => void) | undefined {
  const original: unknown = Reflect.get(owner, name);
  if (typeof original !== 'function') return undefined;
  let listening = true;
  const tell = (notify: () => void) => {
    try {
      if (listening) notify();
    } catch {
      // Whatever fails here, the application's call must go through.
    }
  };
  const wrapper = new Proxy(original as Method, {
    apply(target, receiver, args: unknown[]) {
      tell(() => listener.before?.(args));
      const result = Reflect.apply(target, receiver, args);
      tell(() => listener.after?.(result, args));
      return result;
    },
  });
  if (!Reflect.set(owner, name, wrapper)) return undefined;
  return () => {
    listening = false;
    if (Reflect.get(owner, name) === wrapper) Reflect.set(owner, name, original);
  };
}

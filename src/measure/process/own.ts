/** Registered, because each bundle of the package has its own copy of this module. */
export const OWN = Symbol.for('otel-heap-guardian.own');

/** Marks a server or an HTTP agent as the guardian's, so that its traffic is not taken for the application's. */
export function markOwn<T extends object>(object: T): T {
  return Object.defineProperty(object, OWN, { value: true });
}

/** Whether the guardian made this object, and not the application. */
export function isOwn(object: unknown): boolean {
  return typeof object === 'object' && object !== null && OWN in object;
}

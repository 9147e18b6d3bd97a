import type { Runtime, Session } from 'node:inspector';
import { runInThisContext } from 'node:vm';
import { builtin } from '../process/builtins';

// One for each thread, and never disconnected: that would clear the object ids which snapshots are compared by.
// It opens no port and does not keep the process alive.
let shared: Session | undefined;

/** @throws where Node lacks the inspector or the permission model denies it. */
export function session(): Session {
  if (!shared) {
    const created = new (builtin('node:inspector').Session)();
    created.connect();
    shared = created;
  }
  return shared;
}

/** A session on its own thread answers before `post` returns. */
export function post<Result = unknown>(method: string, params: object = {}): Result {
  let reply: { error: Error | null; result: unknown } | undefined;
  session().post(method, params, (error, result) => (reply = { error, result }));
  if (!reply) throw new Error(`The inspector did not answer ${method}`);
  if (reply.error) throw reply.error;
  return reply.result as Result;
}

const LOOKUP_KEY = 'otel-heap-guardian.connection';
let sharedPrototype: object | undefined;

/** A session keeps its connection in a private field, which only the inspector can read. */
function findConnection(): object | undefined {
  const slot: { session: Session; connection?: object } = { session: session() };
  const slotExpression = `globalThis[Symbol.for('${LOOKUP_KEY}')]`;
  // The inspector evaluates in the main context, which under Jest is not ours.
  const mainGlobal = runInThisContext('globalThis') as object;
  if (!Reflect.defineProperty(mainGlobal, Symbol.for(LOOKUP_KEY), { value: slot, configurable: true }))
    return undefined;
  try {
    const { objectId } = post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
      expression: `${slotExpression}.session`,
      objectGroup: LOOKUP_KEY,
    }).result;
    const { result, privateProperties = [] } = post<Record<string, Runtime.PropertyDescriptor[] | undefined>>(
      'Runtime.getProperties',
      { objectId, ownProperties: true },
    );
    const field = [...(result ?? []), ...privateProperties].find(
      ({ value }) => value?.className === 'Connection',
    );
    post('Runtime.callFunctionOn', {
      objectId: field?.value?.objectId,
      functionDeclaration: `function () { ${slotExpression}.connection = this; }`,
    });
    return slot.connection;
  } catch {
    // This version of Node keeps it elsewhere.
    return undefined;
  } finally {
    Reflect.deleteProperty(mainGlobal, Symbol.for(LOOKUP_KEY));
    post('Runtime.releaseObjectGroup', { objectGroup: LOOKUP_KEY });
  }
}

/** The object through whose `dispatch` every session of this thread sends its messages. */
export function connectionPrototype(): object | undefined {
  if (sharedPrototype) return sharedPrototype;
  const connection = findConnection();
  return (sharedPrototype = connection && (Object.getPrototypeOf(connection) as object));
}

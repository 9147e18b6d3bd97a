import type { Session } from 'node:inspector';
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

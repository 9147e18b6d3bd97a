// A module that only awaits, as a queue worker may, leaves no function where a walk could find it.
// Its variables can be read only while it runs, and only by a debugger, so this is the last resort.
import type { Debugger, InspectorNotification } from 'node:inspector';
import { promiseHooks } from 'node:v8';
import { describeError } from '../../model/format';
import { builtin } from '../../measure/process/builtins';
import { callsTo } from '../locate/call-sites';
import { asOwnFrame } from '../allocations/profile';
import type { ScriptFunction } from '../allocations/allocation-sites';
import { withoutFormattingStacks } from '../inspect/error-hooks';
import type { InspectorReader, Position } from '../inspect/inspector-reader';
import { post, session } from '../../measure/inspector/session';
import { field, isReadable, namesIn } from '../inspect/values';

/** Each look at the stack costs some 20 µs. */
const MAX_PROMISES_SEEN = 200;
const MAX_FRAMES = 8;

/** A profile and a stack may name one function differently, so after this many promises its file is enough. */
const PROMISES_BEFORE_FILE_MATCH = 50;

export interface RunningScope {
  file: string;
  position: Position;
  variables: [name: string, value: WeakRef<object>][];
}

/** The inspector hands no object from one context to another, so a frame of a `vm` context gives none. */
function fetchOwnContext(inspector: InspectorReader, objectIds: (string | undefined)[]): unknown[] {
  try {
    return inspector.fetch(objectIds);
  } catch (error) {
    if (describeError(error).includes('same JavaScript world')) return [];
    throw error;
  }
}

function scopesOf(
  frames: Debugger.CallFrame[],
  files: ReadonlyMap<string, string>,
  inspector: InspectorReader,
): RunningScope[] {
  const wanted = frames.filter(({ location }) => files.has(location.scriptId)).slice(0, MAX_FRAMES);
  return wanted.flatMap(
    ({ location: { scriptId, lineNumber, columnNumber = 0 }, scopeChain, this: receiver }) => {
      const scopes = scopeChain.filter(({ type }) => type !== 'global' && type !== 'with');
      const [self, ...objects] = fetchOwnContext(inspector, [
        receiver.objectId,
        ...scopes.map(({ object }) => object.objectId),
      ]);
      return [...(objects as object[]), { this: self }].map((scope) => ({
        file: files.get(scriptId)!,
        position: { scriptId, lineNumber, columnNumber },
        variables: namesIn(scope).flatMap((name): RunningScope['variables'] => {
          const value = field(scope, name);
          return isReadable(value) ? [[name, new WeakRef(value)]] : [];
        }),
      }));
    },
  );
}

/** The debugger is on only within this call, so no `debugger` statement of the application ever meets it. */
function readStack(files: ReadonlyMap<string, string>, inspector: InspectorReader): RunningScope[] {
  let scopes: RunningScope[] = [];
  let failure: unknown;
  const paused = ({ params }: InspectorNotification<Debugger.PausedEventDataType>) => {
    try {
      scopes = scopesOf(params.callFrames, files, inspector);
    } catch (error) {
      failure = error;
    }
    session().post('Debugger.resume');
  };
  session().on('Debugger.paused', paused);
  try {
    post('Debugger.enable', { maxScriptsCacheSize: 0 });
    withoutFormattingStacks(() => post('Runtime.evaluate', { expression: 'debugger' }));
  } finally {
    post('Debugger.disable');
    session().off('Debugger.paused', paused);
  }
  if (failure)
    throw new Error(`The variables on the stack could not be read: ${describeError(failure)}`, {
      cause: failure,
    });
  return scopes;
}

/** A person at a debugger must not see the process stop for no reason of theirs. */
export function debuggerMayBeAttached(): boolean {
  return builtin('node:inspector').url() !== undefined;
}

/**
 * Waits for one of the functions to make a promise. Then it calls `found`, once and on top
 * of that function's stack, with a function that reads its variables. `found` must not throw. Returns the way to give up.
 */
export function whenRunning(
  functions: readonly ScriptFunction[],
  inspector: InspectorReader,
  found: (read: () => RunningScope[]) => void,
): () => void {
  const files = new Map(functions.map(({ scriptId, file }) => [scriptId, file]));
  // It runs above the application's frames, which would be charged with what it allocates.
  const caught = asOwnFrame(() => found(() => readStack(files, inspector)));
  let seen = 0;
  const onPromise = (promise: unknown) => {
    // Code of another context is not worth a pause, since its variables cannot be fetched.
    const calls = promise instanceof Object ? callsTo(onPromise) : [];
    const running = calls.some(
      (call) =>
        !call.awaiting &&
        functions.some(
          ({ file, name }) =>
            file === call.file && (name === call.name || seen >= PROMISES_BEFORE_FILE_MATCH),
        ),
    );
    if (running || ++seen >= MAX_PROMISES_SEEN) stop();
    if (running) caught();
  };
  const stop = promiseHooks.onInit(onPromise) as () => void;
  return stop;
}

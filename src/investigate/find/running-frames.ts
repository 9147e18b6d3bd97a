// Waits for a function to run. Nothing tells of a call, but most code soon makes a promise or schedules a callback.
import { createHook } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';
import { areAsyncHooksSafe } from '../allocations/async-origins';
import { asOwnFrame } from '../allocations/profile';
import { stackDepth } from '../inspect/error-hooks';
import { someInChain, type Callable } from '../inspect/values';
import { callsTo, type Call } from '../locate/call-sites';

/** Each look at the stack costs some 20 µs. */
const MAX_LOOKS = 200;

/** A profile and a stack may name one function differently, so after this many looks its file is enough. */
const LOOKS_BEFORE_FILE_MATCH = 100;

/** Up to this many events are passed over between two looks, so that one long request cannot use them all up. */
const MAX_SKIPS = 8;

/** The debugger describes every frame of the stack, in about 0.1 ms each. */
export const MAX_STACK_DEPTH = 200;

/** What JavaScript schedules by itself. A write to a socket, and so every HTTP response, ends in the first. */
const SCHEDULED = new Set(['TickObject', 'Timeout', 'Immediate']);

export interface WantedFunction {
  file: string;
  /** Without it, any function of the file. */
  name?: string;
}

/**
 * Calls `done` once: with the stack, and on top of it, when one of the functions is running at a new place, or with nothing
 * after a bounded number of looks. `done` must not throw. Returns the way to stop waiting.
 */
export function whenRunning(
  functions: readonly WantedFunction[],
  isNew: (call: Call) => boolean,
  done: (calls?: Call[]) => void,
): () => void {
  let [looks, skips] = [0, 0];
  let stopped = false;
  const isWanted = (call: Call) =>
    !call.awaiting &&
    isNew(call) &&
    functions.some(
      ({ file, name = call.name }) =>
        file === call.file && (name === call.name || looks >= LOOKS_BEFORE_FILE_MATCH),
    );
  /** The stack is read from below `hook`, so that no frame of ours is in it. */
  const look = (hook: Callable) => {
    if (stopped || skips-- > 0) return;
    skips = Math.floor(Math.random() * MAX_SKIPS);
    try {
      const calls = callsTo(hook);
      const running = calls.some(isWanted) && stackDepth(MAX_STACK_DEPTH) < MAX_STACK_DEPTH;
      if (!running && ++looks < MAX_LOOKS) return;
      stop();
      // It runs above the application's frames, which would be charged with what it allocates.
      asOwnFrame(() => done(running ? calls : undefined))();
    } catch {
      // The stack is nearly full. An error in a hook would end the process.
    }
  };
  const onPromise = (promise: object) => {
    // Code of another context is not worth a pause, since its variables cannot be fetched.
    if (someInChain(promise, (link) => link === Object.prototype)) look(onPromise);
  };
  const onResource = (_: number, type: string) => {
    if (SCHEDULED.has(type)) look(onResource);
  };
  const stopPromises = promiseHooks.createHook({ init: onPromise, settled: onPromise }) as () => void;
  const scheduled = createHook({ init: onResource });
  if (areAsyncHooksSafe()) scheduled.enable();
  function stop() {
    if (stopped) return;
    stopped = true;
    stopPromises();
    scheduled.disable();
  }
  return stop;
}

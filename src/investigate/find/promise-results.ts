// An object that only running code holds, or only the `this` of an arrow function, is out of a walk's reach.
// But what that code's promises resolve to, such as a router's context, often points back at it.
import { promiseHooks } from 'node:v8';
import { areAsyncHooksSafe } from '../allocations/async-origins';
import { classOf, isReadable } from '../inspect/values';

/** With the hook on every promise is slower, so listening ends after this many. */
const MAX_PROMISES = 2000;
const MAX_CLASSES = 32;

/** Notes one instance of each class that promises resolve to, weakly. */
export class PromiseResults {
  /** Those of which an instance has been noted since listening began. */
  private classes = new WeakSet<object>();
  private classCount = 0;
  private fresh: { type: WeakRef<object>; result: WeakRef<object> }[] = [];
  private promisesLeft = 0;
  /** The hook runs before the result is stored, so it is read in the next turn of the event loop. */
  private settled: object[] = [];
  private stopHook: (() => void) | undefined;

  constructor(
    private readonly resultOf: (promise: object) => unknown,
    private readonly run: (work: () => void) => void,
  ) {}

  get hasLeads(): boolean {
    return this.fresh.length > 0;
  }

  /** A result seldom outlives a collection, so call this again when a walk is ready to take them. */
  listen(): void {
    if (!areAsyncHooksSafe()) return;
    [this.classes, this.classCount, this.promisesLeft] = [new WeakSet(), 0, MAX_PROMISES];
    this.fresh = this.fresh.filter(({ result }) => result.deref());
    this.stopHook ??= promiseHooks.onSettled((promise: object) => {
      try {
        if (this.promisesLeft-- > 0 && this.settled.push(promise) === 1)
          setImmediate(this.run, this.read).unref();
      } catch {
        // The stack is nearly full. An error in a hook would end the process.
      }
    }) as () => void;
  }

  stop(): void {
    this.stopHook?.();
    this.stopHook = undefined;
    this.settled = [];
  }

  take(): object | undefined {
    const lead = this.fresh.shift();
    const result = lead?.result.deref();
    // It was collected while it waited, so the next of its class is noted.
    const lostType = !result && lead?.type.deref();
    if (lostType && this.classes.delete(lostType)) this.classCount--;
    return result;
  }

  private readonly read = (): void => {
    for (const result of this.settled.splice(0).map(this.resultOf)) {
      const type = isReadable(result) && typeof result === 'object' && classOf(result);
      if (!type || this.classes.has(type) || this.classCount >= MAX_CLASSES) continue;
      this.classes.add(type);
      this.classCount++;
      this.fresh.push({ type: new WeakRef(type), result: new WeakRef(result) });
    }
    if (this.promisesLeft <= 0) this.stop();
  };
}

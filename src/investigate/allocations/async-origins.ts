// A callback's stack does not show who scheduled it. This notes that, for the callbacks of a short while.
import { createHook, executionAsyncResource } from 'node:async_hooks';
import { callsOf, captureStack, type Call, type CapturedStack } from '../locate/call-sites';

/** A stack costs some 10 µs to capture, so one round takes about 20 ms of processor time. */
const STACKS_PER_ROUND = 2000;

/** With the hook on, every promise is slower. So a round ends this long after its last stack. */
const LINGER_MS = 100;
const MAX_LINKS = 4;

/** Until these releases, a stack overflow inside an async hook ended the process, even under `try`. */
const FIRST_SAFE_MINOR: Record<number, number> = { 20: 20, 22: 22, 24: 13, 25: 3 };

interface Origin {
  stack: CapturedStack;
  earlier: Origin | undefined;
  links: number;
}

export function areAsyncHooksSafe(version = process.versions.node): boolean {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  return major >= 26 || minor >= (FIRST_SAFE_MINOR[major] ?? Infinity);
}

/** The calls of a stack that was captured in a hook of ours. Those before Node's first are the hook's own. */
export function callersOfNode(stack: CapturedStack): Call[] {
  const calls = callsOf(stack);
  const first = calls.findIndex(({ file }) => /^node:./.test(file));
  return first < 0 ? [] : calls.slice(first).filter(({ file }) => !file.startsWith('node:'));
}

/** Remembers where promises, timers and requests were created. */
export class AsyncOrigins {
  /** At most `STACKS_PER_ROUND`. A stack keeps its receivers alive, so all are dropped when the round ends. */
  private origins = new WeakMap<object, Origin>();
  private stacksLeft = 0;
  private ending: NodeJS.Timeout | undefined;
  private readonly hook = createHook({
    init: (_id, _type, _trigger, resource: object) => {
      try {
        this.note(resource);
      } catch {
        // An error in a hook would end the process.
      }
    },
  });

  startRound(): void {
    if (!areAsyncHooksSafe() || this.ending) return;
    if (this.stacksLeft === 0) this.origins = new WeakMap();
    this.stacksLeft ||= STACKS_PER_ROUND;
    this.hook.enable();
  }

  stop(): void {
    this.hook.disable();
    clearTimeout(this.ending);
    this.ending = undefined;
    this.stacksLeft = 0;
    this.origins = new WeakMap();
  }

  /** The calls that led to the callback which is running, nearest first. Empty if they were not noted. */
  current(): Call[] {
    const calls: Call[] = [];
    if (this.stacksLeft === 0 && !this.ending) return calls;
    for (let origin = this.origins.get(executionAsyncResource()); origin; origin = origin.earlier)
      calls.push(...callersOfNode(origin.stack));
    return calls;
  }

  private note(resource: object): void {
    if (this.stacksLeft === 0) return;
    const parent = this.origins.get(executionAsyncResource());
    const earlier = parent && parent.links < MAX_LINKS ? parent : undefined;
    this.origins.set(resource, { stack: captureStack(), earlier, links: (earlier?.links ?? 0) + 1 });
    if (--this.stacksLeft === 0) this.ending = setTimeout(() => this.stop(), LINGER_MS).unref();
  }
}

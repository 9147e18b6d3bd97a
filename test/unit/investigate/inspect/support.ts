import { NodeInternals } from '../../../../src/investigate/inspect/node-internals';
import type { ObjectReaders } from '../../../../src/investigate/inspect/object-readers';
import type { Job } from '../../../../src/investigate/schedule/job';
import { CALM_PAUSE_MS, stepBudget } from '../../../../src/measure/size/step-budget';

/** With no inspector, which hands nothing to the `vm` context that Jest runs a test in. */
export function readers(): ObjectReaders {
  stepBudget.begin(CALM_PAUSE_MS);
  return { inspector: undefined, internals: new NodeInternals(undefined), shared: new WeakSet() };
}

export function runToEnd<Result>(job: Job<Result>): Result {
  for (;;) {
    stepBudget.begin(CALM_PAUSE_MS);
    const step = job.next();
    if (step.done) return step.value;
  }
}

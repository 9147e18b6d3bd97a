// The tasks of a walk that the step budget has refused. They are tried again, since the budget grows with an alert
// and the bound on an object's keys shrinks as the large collections of the heap become known.
import type { Refusal } from '../../measure/size/step-budget';
import { CostQueue } from './cost-queue';
import type { WalkTask } from './walk-queue';

/** Of each kind of refusal. The cheapest are kept. */
const MAX_TASKS = 200;

/** Under the same limits, a task is given up after this many refusals. */
const MAX_REFUSALS = 3;

export class RefusedTasks {
  private readonly byRefusal = new Map<Refusal, CostQueue<WalkTask>>();

  add(task: WalkTask, refusal: Refusal): void {
    const tasks = this.byRefusal.get(refusal) ?? new CostQueue<WalkTask>(MAX_TASKS);
    this.byRefusal.set(refusal, tasks);
    tasks.add(task.cost, task);
  }

  /** Removes and returns the tasks whose refusal is wanted. Unless the limits have changed, only those with tries left. */
  takeForRetry(isWanted: (refusal: Refusal) => boolean, limitsChanged: boolean): WalkTask[] {
    const retried: WalkTask[] = [];
    for (const [refusal, queue] of this.byRefusal) {
      if (!isWanted(refusal)) continue;
      this.byRefusal.set(refusal, new CostQueue(MAX_TASKS));
      for (const task of queue.all()) {
        task.refusals = limitsChanged ? 0 : (task.refusals ?? 0) + 1;
        if (task.refusals < MAX_REFUSALS) retried.push(task);
        else this.add(task, refusal);
      }
    }
    return retried;
  }

  /** Cheapest first. */
  all(): { refusal: Refusal; task: WalkTask }[] {
    return [...this.byRefusal].flatMap(([refusal, tasks]) => tasks.all().map((task) => ({ refusal, task })));
  }
}

// A best-first walk of the object graph, one object at a time.
import { stepBudget, type Refusal } from '../../measure/size/step-budget';
import { RefusedTasks } from './refused-tasks';
import { ClosureVisitor } from './visit-closure';
import { ObjectVisitor } from './visit-object';
import type { WalkQueue, WalkTask } from './walk-queue';

/** What the walk keeps for each object that it has met, and for each that it has yet to visit, with its path. */
const BYTES_PER = { visited: 80, pending: 400 };

export class Walk {
  readonly closures: ClosureVisitor;
  readonly refused = new RefusedTasks();
  visited = 0;
  private readonly objects: ObjectVisitor;

  constructor(
    readonly queue: WalkQueue,
    markers: readonly unknown[],
  ) {
    this.closures = new ClosureVisitor(queue, markers);
    this.objects = new ObjectVisitor(queue);
  }

  get footprintBytes(): number {
    return this.visited * BYTES_PER.visited + this.queue.tasks.size * BYTES_PER.pending;
  }

  /** Returns false when there is nothing left to do. */
  step(): boolean {
    const task = this.queue.tasks.take();
    const object = task?.ref.deref();
    if (!task || !object) return task !== undefined;
    stepBudget.takeRefusal();
    this.perform(task, object);
    const refusal = stepBudget.takeRefusal();
    if (refusal) this.refused.add(task, refusal);
    return true;
  }

  /** Queues the refused tasks again, and says whether there were any. */
  retry(isWanted: (refusal: Refusal) => boolean, limitsChanged: boolean): boolean {
    const { tasks, seen, opened } = this.queue;
    const retried = this.refused.takeForRetry(isWanted, limitsChanged);
    for (const task of retried) {
      const object = task.ref.deref();
      if (object) (task.action === 'open' ? opened : seen).delete(object);
      tasks.add(task.cost, task);
    }
    return retried.length > 0;
  }

  private perform(task: WalkTask, object: object): void {
    const { action, place, cost, ref } = task;
    if (action === 'more') return this.objects.visitMore(object, place, cost);
    if (action === 'scan') return this.objects.scan(object, task);
    if (action === 'modules') return this.objects.visitModules(object, task);
    const met = action === 'open' ? this.queue.opened : this.queue.seen;
    if (met.has(object)) return this.queue.meetAgain(object, place);
    met.add(object);
    this.visited++;
    if (action === 'open') this.closures.open(object, task);
    else this.objects.visit(object, { ...place, ref }, cost);
  }
}

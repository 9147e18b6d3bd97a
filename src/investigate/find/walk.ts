// A best-first walk of the object graph, one object at a time.
import { stepBudget, type Refusal } from '../../measure/size/step-budget';
import { follow, largest } from '../count/reference-path';
import { lengthOf } from '../inspect/collections';
import { isReadable } from '../inspect/values';
import { RefusedTasks } from './refused-tasks';
import { ClosureVisitor } from './visit-closure';
import { ObjectVisitor } from './visit-object';
import { pathTo, type WalkQueue, type WalkTask } from './walk-queue';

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
    const queued = this.queue.tasks.take();
    if (!queued) return false;
    stepBudget.takeRefusal();
    const task = this.refreshed(queued);
    const object = task.ref.deref();
    if (object) this.perform(task, object);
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

  /**
   * What waits in the queue may be replaced meanwhile, as immutable state and a pool's list of idle sockets are.
   * Its successor is visited instead, unless it was one of a sample.
   */
  private refreshed(task: WalkTask): WalkTask {
    const { action, place, ref } = task;
    const object = ref.deref();
    if (action !== 'visit' || place.weight > 1 || (object && lengthOf(object) !== 0)) return task;
    const successor = largest(follow(pathTo(place), this.queue.readers, false))?.value;
    return isReadable(successor) && typeof successor === 'object'
      ? { ...task, ref: new WeakRef(successor) }
      : task;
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

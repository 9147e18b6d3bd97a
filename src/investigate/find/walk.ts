// A best-first walk of the object graph, one object at a time.
import type { WalkQueue } from './walk-queue';
import { ClosureVisitor } from './visit-closure';
import { ObjectVisitor } from './visit-object';

/** What the walk keeps for each object that it has met, and for each that it has yet to visit. */
const BYTES_PER = { visited: 40, pending: 220 };

export class Walk {
  readonly closures: ClosureVisitor;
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
    return this.visited * BYTES_PER.visited + this.queue.frontier.size * BYTES_PER.pending;
  }

  /** Returns false when there is nothing left to do. */
  step(): boolean {
    const { frontier, seen, opened } = this.queue;
    const task = frontier.take();
    const object = task?.ref.deref();
    if (!task || !object) return task !== undefined;
    if (task.action === 'more') this.objects.visitMore(object, task.place, task.cost);
    else if (task.action === 'sweep') this.objects.sweep(object, task);
    else if (task.action === 'open' && this.isNew(object, opened)) this.closures.open(object, task);
    else if (task.action === 'visit' && this.isNew(object, seen))
      this.objects.visit(object, { ...task.place, ref: task.ref }, task.cost);
    return true;
  }

  private isNew(object: object, met: WeakSet<object>): boolean {
    if (met.has(object)) return false;
    met.add(object);
    this.visited++;
    return true;
  }
}

/** What costs more than this is as remote as can be. */
const MAX_COST = 63;

/** With about 220 bytes a task, the frontier stays under 2 MB. */
const MAX_TASKS = 8000;

/** The walk's pending tasks: cheapest first, and in order of arrival among equals. When full, it drops the dearest. */
export class CostQueue<Task> {
  size = 0;
  private readonly buckets = Array.from({ length: MAX_COST + 1 }, () => ({
    next: [] as Task[],
    arriving: [] as Task[],
  }));

  add(cost: number, task: Task): void {
    const bucket = this.buckets[Math.min(MAX_COST, cost)]!;
    if (this.size >= MAX_TASKS) {
      const dearest = this.buckets.findLast(({ next, arriving }) => next.length + arriving.length > 0)!;
      if (this.buckets.indexOf(dearest) <= cost) return;
      (dearest.arriving.length > 0 ? dearest.arriving : dearest.next).pop();
      this.size--;
    }
    bucket.arriving.push(task);
    this.size++;
  }

  /** The cost of the next task, or Infinity. */
  cheapest(): number {
    const cost = this.buckets.findIndex(({ next, arriving }) => next.length + arriving.length > 0);
    return cost < 0 ? Infinity : cost;
  }

  take(): Task | undefined {
    const bucket = this.buckets[this.cheapest()];
    if (!bucket) return undefined;
    if (bucket.next.length === 0) [bucket.next, bucket.arriving] = [bucket.arriving.reverse(), []];
    this.size--;
    return bucket.next.pop();
  }
}

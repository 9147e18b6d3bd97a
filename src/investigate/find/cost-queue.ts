/** Tasks that cost more than this share the last bucket. */
const MAX_COST = 63;

/** The walk's pending tasks: cheapest first, and in order of arrival among equals. When full, it drops the costliest. */
export class CostQueue<Task> {
  size = 0;
  private readonly buckets = Array.from({ length: MAX_COST + 1 }, () => ({
    next: [] as Task[],
    arriving: [] as Task[],
  }));

  constructor(private readonly maxTasks: number) {}

  add(cost: number, task: Task): void {
    const bucket = this.buckets[Math.min(MAX_COST, cost)]!;
    if (this.size >= this.maxTasks) {
      const costliest = this.buckets.findLast(({ next, arriving }) => next.length + arriving.length > 0)!;
      if (this.buckets.indexOf(costliest) <= cost) return;
      (costliest.arriving.length > 0 ? costliest.arriving : costliest.next).pop();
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

  /** In the order in which they would be taken. */
  all(): Task[] {
    return this.buckets.flatMap(({ next, arriving }) => [...next.toReversed(), ...arriving]);
  }

  /** Removes the tasks that are wanted, and returns them. */
  extract(isWanted: (task: Task) => boolean): Task[] {
    const extracted: Task[] = [];
    const stays = (task: Task) => !isWanted(task) || extracted.push(task) === 0;
    for (const bucket of this.buckets) {
      bucket.next = bucket.next.filter(stays);
      bucket.arriving = bucket.arriving.filter(stays);
    }
    this.size -= extracted.length;
    return extracted;
  }

  take(): Task | undefined {
    const bucket = this.buckets[this.cheapest()];
    if (!bucket) return undefined;
    if (bucket.next.length === 0) [bucket.next, bucket.arriving] = [bucket.arriving.reverse(), []];
    this.size--;
    return bucket.next.pop();
  }
}

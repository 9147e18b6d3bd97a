/** Collections this many intervals apart are too rare for the shortest window. */
const RARE_INTERVALS = 16;

/** One that has been wanted for this many is not coming: it would cost or pause too much. */
const INTERVALS_TO_GIVE_UP = 6;

/** One interval of the heap, or of Buffers. */
interface UnconfirmedReading {
  /** The lowest reading of the interval. */
  low: number;
  collected: boolean;
  warmingUp: boolean;
  /** The least rise that counts as a leak. */
  minRise: number;
  /** How much garbage collections have lately found. */
  usualGarbageBytes: number;
  /** What the growing holders have gained in the interval. */
  countedBytes: number;
}

/**
 * Notices memory that grows while no collection comes to show whether it is garbage, as in a large heap.
 * A search then starts, and the counts of the holders that it finds stand in for the collections.
 */
export class UnconfirmedGrowth {
  /** Memory has grown, and collections are too few to judge it. */
  overdue = false;
  /** Since the last collection, garbage included. */
  grownBytes = 0;
  private fromBytes = Infinity;
  private countedBytes = 0;
  private lastCollectedBytes = 0;
  /** The last two collections left about the same, so what was freed between them is this process's usual garbage. */
  private cycledLevel = false;
  private intervalsWanted = 0;
  private intervalsSinceCollected = 0;

  get wantsCollection(): boolean {
    return this.intervalsWanted > 0;
  }

  /** The floor by the holders' counts, while those have to stand in. */
  get countedFloor(): number | undefined {
    return this.overdue && this.countedBytes > 0 ? this.fromBytes + this.countedBytes : undefined;
  }

  update(reading: UnconfirmedReading): void {
    const { low, collected, warmingUp, minRise, usualGarbageBytes, countedBytes } = reading;
    if (collected) this.noteCollection(reading);
    else this.intervalsSinceCollected++;
    this.fromBytes = collected || warmingUp ? low : Math.min(this.fromBytes, low);
    this.grownBytes = low - this.fromBytes;
    // Weights are estimates. The margin is for what is alive in the young generation, which `low` leaves out.
    const mostBytes = this.grownBytes + minRise;
    this.countedBytes =
      collected || !this.overdue ? 0 : Math.min(mostBytes, this.countedBytes + countedBytes);
    const unexplainedBytes = this.grownBytes - (this.cycledLevel ? usualGarbageBytes : 0);
    const wanted = unexplainedBytes > minRise && this.intervalsSinceCollected >= RARE_INTERVALS;
    this.intervalsWanted = wanted ? this.intervalsWanted + 1 : 0;
    if (this.intervalsWanted >= INTERVALS_TO_GIVE_UP) this.overdue = true;
  }

  private noteCollection({ low, minRise }: UnconfirmedReading): void {
    this.cycledLevel = low - this.lastCollectedBytes < minRise;
    if (this.cycledLevel || this.intervalsSinceCollected < RARE_INTERVALS) this.overdue = false;
    this.lastCollectedBytes = low;
    this.intervalsSinceCollected = 0;
  }
}

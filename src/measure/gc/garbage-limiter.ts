// V8 reserves up to 128 MB for the young generation, which takes no memory until it is used. In a quiet process our
// garbage would be what uses it. So where much of the garbage is ours, we ask for an early scavenge.
import { heapBounds } from '../reading';
import { readGenerations, type Generations } from './generations';
import { mayBeMarking } from './observer';
import { scavenge } from './scavenge';

/** We leave about this much garbage. */
const MAX_OWN_BYTES = 2e6;

/** A smaller young generation is no harm when it is full. */
const MIN_CAPACITY_BYTES = 12e6;

/** More than this of the application's might take long to copy. */
const MAX_APPLICATION_BYTES = 20e6;

/** An application that allocates this many times as much as we do fills the young generation by itself. */
const MAX_APPLICATION_FACTOR = 4;

/** No scavenge of so little takes this long, unless a flag of V8's has made it a full collection. */
const MAX_PAUSE_MS = 80;

/** V8 judges the room by whole pages, which hold more than their objects. */
const PAGES_OVER_OBJECTS = 1.15;

type Reading = Pick<Generations, 'oldBytes' | 'usedBytes' | 'youngCapacityBytes'>;

interface Heap {
  read(): Reading;
  ceilingBytes(): number;
  mayBeMarking(): boolean;
  scavenge(): number;
}

interface LimiterHost {
  /** Whether the options allow collections of ours. */
  mayCollect(): boolean;
  /** Runs a collection in a later turn of the event loop, so that it is a pause of its own, and books it. */
  later(collect: () => void): void;
}

const THIS_HEAP: Heap = {
  read: readGenerations,
  ceilingBytes: () => heapBounds().ceilingBytes,
  mayBeMarking,
  scavenge,
};

/** Counts the garbage of the guardian's work, and has it collected before it raises the process's memory. */
export class GarbageLimiter {
  private ownBytes = 0;
  private youngBytes = 0;
  private hasGivenUp = false;

  constructor(
    private readonly host: LimiterHost,
    private readonly heap = THIS_HEAP,
  ) {}

  /** Runs `work`, and takes what the young generation gains meanwhile for our garbage. */
  count(work: () => void): void {
    this.read();
    const beforeBytes = this.youngBytes;
    work();
    const reading = this.read();
    this.ownBytes += Math.max(0, this.youngBytes - beforeBytes);
    if (this.isDue(reading)) this.host.later(this.collectIfDue);
  }

  private readonly collectIfDue = (): void => {
    if (!this.isDue(this.read())) return;
    this.ownBytes = 0;
    this.hasGivenUp = this.heap.scavenge() > MAX_PAUSE_MS;
  };

  private read(): Reading {
    const reading = this.heap.read();
    const youngBytes = reading.usedBytes - reading.oldBytes;
    // It shrinks only in a collection.
    if (youngBytes < this.youngBytes) this.ownBytes = 0;
    this.youngBytes = youngBytes;
    return reading;
  }

  private isDue({ oldBytes, youngCapacityBytes }: Reading): boolean {
    if (this.hasGivenUp || this.ownBytes < MAX_OWN_BYTES || !this.host.mayCollect()) return false;
    // On Node 24 a scavenge then finishes all of the marking in one pause, which can take seconds.
    if (this.heap.mayBeMarking()) return false;
    const applicationBytes = this.youngBytes - this.ownBytes;
    return (
      youngCapacityBytes > MIN_CAPACITY_BYTES &&
      applicationBytes <= Math.min(MAX_APPLICATION_BYTES, MAX_APPLICATION_FACTOR * this.ownBytes) &&
      // With no room to promote into, V8 would make it a full collection.
      PAGES_OVER_OBJECTS * (oldBytes + youngCapacityBytes) < this.heap.ceilingBytes()
    );
  }
}

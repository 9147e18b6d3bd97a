import type { SnapshotCost } from '../model/guards';
import type { HeapSpace } from '../model/sample';

/** All that V8 tells about a heap's contents without walking it. */
export interface HeapShape {
  /** Ordinary objects. A snapshot takes a node and some edges for each. */
  smallBytes: number;
  /** Objects over 128 kB: long strings, which cost next to nothing, or long arrays and Maps, which cost most. */
  largeBytes: number;
}

/** The lowest and highest cost that is likely. They lie far apart when the heap has many large objects. */
export interface Prediction {
  least: SnapshotCost;
  most: SnapshotCost;
}

/** V8 allocates 1 KiB to name each index of the longest array, whose slots take 8 bytes in the heap. */
const NAME_BYTES_PER_LARGE_BYTE = 1024 / 8;

// The rates cover the dearest heap of `bench/guards`. A heap of ordinary records needs about two thirds of them.
const FIXED: SnapshotCost = { memoryBytes: 16e6, pauseMs: 300, sizeBytes: 1e6 };
const PER_SMALL_BYTE: SnapshotCost = { memoryBytes: 14, pauseMs: 100e-6, sizeBytes: 3.5 };
const PER_ARRAY_BYTE: SnapshotCost = {
  memoryBytes: NAME_BYTES_PER_LARGE_BYTE + 22,
  pauseMs: 250e-6,
  sizeBytes: 6,
};

/** A heap of ordinary records, with every large object a string. */
const LEAST_PER_SMALL_BYTE: SnapshotCost = { memoryBytes: 7, pauseMs: 30e-6, sizeBytes: 1 };

/** A snapshot shorter than this says more about the scheduler than about the machine's speed. */
const MIN_PAUSE_TO_LEARN_MS = 1000;

const costOf = (value: (key: keyof SnapshotCost) => number): SnapshotCost => ({
  memoryBytes: Math.round(value('memoryBytes')),
  pauseMs: Math.round(value('pauseMs')),
  sizeBytes: Math.round(value('sizeBytes')),
});

export function shapeOf(spaces: readonly HeapSpace[]): HeapShape {
  const shape = { smallBytes: 0, largeBytes: 0 };
  for (const { name, usedBytes } of spaces)
    shape[/^(new_)?large_object/.test(name) ? 'largeBytes' : 'smallBytes'] += usedBytes;
  return shape;
}

/** Predicts what a snapshot takes, and narrows that with each one that it sees. */
export class CostModel {
  /** Large objects that a snapshot has shown to be no arrays. */
  private inertBytes = 0;
  private slowness = 1;

  /** `reusableBytes` is memory that an earlier snapshot freed and the allocator kept. */
  predict({ smallBytes, largeBytes }: HeapShape, reusableBytes = 0): Prediction {
    const arrayBytes = Math.max(0, largeBytes - this.inertBytes);
    const adjust = ({ memoryBytes, pauseMs, sizeBytes }: SnapshotCost) => ({
      memoryBytes: Math.round(Math.max(FIXED.memoryBytes, memoryBytes - reusableBytes)),
      pauseMs: Math.round(pauseMs * this.slowness),
      sizeBytes,
    });
    return {
      least: adjust(costOf((key) => smallBytes * LEAST_PER_SMALL_BYTE[key])),
      most: adjust(
        costOf((key) => FIXED[key] + smallBytes * PER_SMALL_BYTE[key] + arrayBytes * PER_ARRAY_BYTE[key]),
      ),
    };
  }

  /** `memoryBytes` is at least all that the snapshot used, reused memory included. */
  learn(shape: HeapShape, { memoryBytes, pauseMs }: Omit<SnapshotCost, 'sizeBytes'>): void {
    this.inertBytes = Math.max(0, shape.largeBytes - memoryBytes / NAME_BYTES_PER_LARGE_BYTE);
    this.slowness = 1;
    if (pauseMs >= MIN_PAUSE_TO_LEARN_MS)
      this.slowness = Math.max(1, pauseMs / this.predict(shape).most.pauseMs);
  }
}

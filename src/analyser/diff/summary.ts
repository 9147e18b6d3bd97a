import { type ClassTotals, totalByClass } from '../analyses/constructors';
import type { Heap } from '../graph/classes';
import { NONE } from '../graph/graph';
import type { SnapshotTotals } from '../types';
import type { Identities } from './identity';
import type { Placement } from './placement';

/** What a diff keeps of a snapshot, so that only one graph is in memory at a time. */
export interface SnapshotSummary extends Placement, Identities {
  totals: SnapshotTotals;
  classes: ClassTotals;
}

export function summariseSnapshot(heap: Heap, identities: Identities, placement: Placement): SnapshotSummary {
  const { nodeCount, edgeCount } = heap;
  const classes = totalByClass(heap);
  const totalSize = classes.selfSize.reduce((sum, size) => sum + size, 0);
  return { ...identities, ...placement, totals: { nodeCount, edgeCount, totalSize }, classes };
}

/** By place: how many values are there, and their size with their internals. */
export interface Tally {
  count: Float64Array;
  size: Float64Array;
}

export function tally(
  { placeOf, isValue, selfSize }: SnapshotSummary,
  placeCount: number,
  skipped?: Uint8Array,
): Tally {
  const count = new Float64Array(placeCount);
  const size = new Float64Array(placeCount);
  for (let node = 0; node < placeOf.length; node++) {
    const place = placeOf[node]!;
    if (place === NONE || skipped?.[node]) continue;
    count[place]! += isValue[node]!;
    size[place]! += selfSize[node]!;
  }
  return { count, size };
}

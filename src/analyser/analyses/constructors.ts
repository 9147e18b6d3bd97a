import type { Classes, Heap } from '../graph/classes';
import type { DominatorTree } from '../graph/dominators';
import type { NodeColumns } from '../graph/graph';
import { shown } from '../naming/names';
import type { ClassSummary } from '../types';

export interface ClassTotals {
  count: Float64Array;
  selfSize: Float64Array;
}

export function totalByClass({
  nodeCount,
  classOf,
  classNames,
  selfSize: sizeOf,
}: NodeColumns & Classes): ClassTotals {
  const count = new Float64Array(classNames.length);
  const selfSize = new Float64Array(classNames.length);
  for (let node = 0; node < nodeCount; node++) {
    count[classOf[node]!]!++;
    selfSize[classOf[node]!]! += sizeOf[node]!;
  }
  return { count, selfSize };
}

function retainedByClass(
  { classOf, classNames }: Heap,
  { node, span, retainedSize }: DominatorTree,
): Float64Array {
  const retained = new Float64Array(classNames.length);
  // An instance inside the subtree of the last one counted is already part of its size.
  const coveredUntil = new Int32Array(classNames.length);
  for (let rank = 0; rank < node.length; rank++) {
    const itsClass = classOf[node[rank]!]!;
    if (rank < coveredUntil[itsClass]!) continue;
    coveredUntil[itsClass] = rank + span[rank]!;
    retained[itsClass]! += retainedSize[rank]!;
  }
  return retained;
}

/** Every constructor that has an instance, by retained size. The roots take no room, and are left out. */
export function summariseClasses(
  heap: Heap,
  tree: DominatorTree,
  { count, selfSize }: ClassTotals,
): ClassSummary[] {
  const retained = retainedByClass(heap, tree);
  return heap.classNames
    .map((name, index) => ({
      name: shown(name),
      count: count[index]!,
      selfSize: selfSize[index]!,
      retainedSize: (name === '(synthetic)' ? selfSize : retained)[index]!,
    }))
    .filter((row) => row.count > 0 && (row.name !== '(synthetic)' || row.selfSize > 0))
    .sort((a, b) => b.retainedSize - a.retainedSize || b.selfSize - a.selfSize);
}

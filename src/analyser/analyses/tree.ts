import type { Heap } from '../graph/classes';
import type { DominatorTree } from '../graph/dominators';
import { Largest } from './largest';
import { isValue } from './retainers';

/** A child that retains less than this share of the tree's root is only counted. So no level has over 100. */
const MIN_SHARE = 0.01;

interface Branch {
  rank: number;
  /** The index of the branch above. */
  above: number;
  depth: number;
  omitted: { count: number; retainedSize: number };
}

/** Counts the values directly under `rank`, and offers those that retain at least `leastSize`. */
function scanChildren(heap: Heap, tree: DominatorTree, rank: number, leastSize: number, largest: Largest) {
  const { span, retainedSize } = tree;
  const totals = new Float64Array(2);
  for (let child = rank + 1, end = rank + span[rank]!; child < end; child++) {
    if (!isValue(heap, tree, child)) continue;
    totals[0]!++;
    totals[1]! += retainedSize[child]!;
    if (retainedSize[child]! >= leastSize) largest.offer(child);
    child += span[child]! - 1;
  }
  return { count: totals[0]!, retainedSize: totals[1]! };
}

/** The top of the dominator tree under `root`, level by level, with V8's internals folded into their owners. */
export function outlineTree(
  heap: Heap,
  tree: DominatorTree,
  root: number,
  depth: number,
  width: number,
): Branch[] {
  const { retainedSize } = tree;
  const branch = (rank: number, above: number, level: number): Branch => ({
    rank,
    above,
    depth: level,
    omitted: { count: 0, retainedSize: 0 },
  });
  const leastSize = retainedSize[root]! * MIN_SHARE;
  const branches = [branch(root, -1, 0)];
  for (const [index, { rank, depth: level, omitted }] of branches.entries()) {
    const largest = new Largest(width, retainedSize);
    Object.assign(omitted, scanChildren(heap, tree, rank, level < depth ? leastSize : Infinity, largest));
    for (const child of largest.sorted()) {
      omitted.count--;
      omitted.retainedSize -= retainedSize[child]!;
      branches.push(branch(child, index, level + 1));
    }
  }
  return branches;
}

import { summariseClasses, totalByClass } from './analyses/constructors';
import { findRetainers } from './analyses/retainers';
import { outlineTree } from './analyses/tree';
import { SnapshotError } from './error';
import { classify, type Heap } from './graph/classes';
import { reserveWorkspace } from './graph/depth-first';
import { buildDominatorTree, type DominatorTree } from './graph/dominators';
import type { NodeColumns } from './graph/graph';
import { findShortestPaths } from './graph/shortest-paths';
import { nameOf } from './naming/names';
import { PathWriter } from './naming/path';
import { DEFAULT_DEPTH, DEFAULT_TOP, MAX_DEPTH, wholeNumber } from './options';
import { readGraph } from './reader/read';
import type { SnapshotSource } from './reader/source';
import type { AnalyzeOptions, DominatorNode, Retainer, SnapshotAnalysis } from './types';

/** All that can be done before the edges are known. */
function prepare(nodes: NodeColumns) {
  const classes = classify(nodes);
  const totals = totalByClass({ ...nodes, ...classes });
  return { ...classes, totals, workspace: reserveWorkspace(nodes.nodeCount) };
}

function rankOfId(heap: Heap, tree: DominatorTree, id: number): number {
  const node = heap.nodeId.indexOf(id);
  if (node < 0) throw new SnapshotError('unknown-id', `the snapshot has no object with the id ${id}`);
  return tree.node.indexOf(node);
}

function unreachableSize({ span, retainedSize, reachableCount, node }: DominatorTree): number {
  let size = 0;
  for (let rank = reachableCount; rank < node.length; rank += span[rank]!) size += retainedSize[rank]!;
  return size;
}

/**
 * Says what fills a V8 heap snapshot, and what holds it. It blocks its thread for much of the work,
 * so run it outside a process that serves requests.
 *
 * @throws SnapshotError when the input cannot be read, or is not a whole snapshot.
 */
export async function analyzeSnapshot(
  source: SnapshotSource,
  options: AnalyzeOptions = {},
): Promise<SnapshotAnalysis> {
  const { id, strings = false, onProgress } = options;
  const top = wholeNumber('top', options.top ?? DEFAULT_TOP, 1);
  const depth = wholeNumber('depth', options.depth ?? DEFAULT_DEPTH, 0, MAX_DEPTH);
  if (id !== undefined) wholeNumber('id', id, 0);

  const heap = await readGraph(source, prepare, (ratio) => onProgress?.({ phase: 'reading', ratio }));
  onProgress?.({ phase: 'dominators' });
  const tree = buildDominatorTree(heap, heap.workspace);
  const classes = summariseClasses(heap, tree, heap.totals);
  const root = id === undefined ? 0 : rankOfId(heap, tree, id);
  const retainers = findRetainers(heap, tree, root, top);
  const branches = outlineTree(heap, tree, root, depth, top);

  onProgress?.({ phase: 'paths' });
  const reachable = [...retainers, ...branches.map(({ rank }) => rank)].filter(
    (rank) => rank < tree.reachableCount,
  );
  const paths = findShortestPaths(
    heap,
    reachable.map((rank) => tree.node[rank]!),
    tree.spare,
  );
  const writer = new PathWriter(heap, paths, strings);
  const describe = (rank: number): Retainer => {
    const node = tree.node[rank]!;
    return {
      id: heap.nodeId[node]!,
      name: nameOf(heap, node, strings),
      selfSize: heap.selfSize[node]!,
      retainedSize: tree.retainedSize[rank]!,
      ...writer.describe(node),
    };
  };
  const outline = branches.map(({ rank, omitted }): DominatorNode => ({
    ...describe(rank),
    children: [],
    omitted,
  }));
  branches.forEach(({ above }, index) => outline[above]?.children.push(outline[index]!));
  return {
    schemaVersion: 1,
    nodeCount: heap.nodeCount,
    edgeCount: heap.edgeCount,
    totalSize: tree.retainedSize[0]!,
    unreachableSize: unreachableSize(tree),
    classCount: classes.length,
    classes: classes.slice(0, top),
    dominators: retainers.map(describe),
    tree: outline[0]!,
  };
}

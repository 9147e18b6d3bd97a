// Lengauer and Tarjan's algorithm with path compression: O(edges × log nodes) whatever the graph's
// shape. A "vertex" is a node's number in depth-first order, from 1, so that 0 can mean none.
import { release } from '../memory';
import { FIRST_WEAK_KIND, type HeapGraph, ROOT } from './graph';

/**
 * Every node, in a preorder of the tree. A "rank" is an index into these columns, so the nodes that
 * `rank` dominates are those from `rank + 1` up to `rank + span[rank]`. The root has rank 0.
 */
export interface DominatorTree {
  node: Int32Array;
  /** The rank of the immediate dominator. */
  parent: Int32Array;
  span: Int32Array;
  retainedSize: Float64Array;
  /** Later ranks have no strong path from the root. */
  reachableCount: number;
}

interface Search {
  vertexCount: number;
  reachableCount: number;
  vertexOf: Int32Array;
  nodeOf: Int32Array;
  parent: Int32Array;
  /** So far, the lowest vertex with an edge to this one. */
  semi: Int32Array;
  /** How many edges come from higher vertices. */
  inDegree: Int32Array;
  spare: Int32Array;
}

/** Numbers what `start` reaches. Edges into the vertices up to `ignored` do not count. */
function searchFrom(graph: HeapGraph, search: Search, start: number, ignored: number): void {
  const { firstEdge, edgeKind, edgeTarget } = graph;
  const { vertexOf, nodeOf, parent, semi, inDegree, spare: resumeAt } = search;
  const firstWeak = FIRST_WEAK_KIND;
  const first = search.vertexCount + 1;
  let vertexCount = first;
  let vertex = first;
  let edge = firstEdge[start]! | 0;
  let end = firstEdge[start + 1]! | 0;
  vertexOf[start] = first;
  nodeOf[first] = start;
  parent[first] = start === ROOT ? 0 : 1;
  semi[first] = 1;
  while (vertex >= first) {
    if (edge === end) {
      vertex = parent[vertex]!;
      edge = resumeAt[vertex]!;
      end = firstEdge[nodeOf[vertex]! + 1]! | 0;
    } else if (edgeKind[edge++]! < firstWeak) {
      const node = edgeTarget[edge - 1]! | 0;
      const seen = vertexOf[node]!;
      if (seen === 0) {
        resumeAt[vertex] = edge;
        vertexOf[node] = ++vertexCount;
        nodeOf[vertexCount] = node;
        parent[vertexCount] = semi[vertexCount] = vertex;
        vertex = vertexCount;
        edge = firstEdge[node]! | 0;
        end = firstEdge[node + 1]! | 0;
      } else if (seen < vertex) {
        if (seen > ignored) inDegree[seen]!++;
      } else if (vertex < semi[seen]!) semi[seen] = vertex;
    }
  }
  search.vertexCount = vertexCount;
}

/** The unreached nodes that no strong edge points to. */
function findOrphans(
  { nodeCount, firstEdge, edgeKind, edgeTarget }: HeapGraph,
  vertexOf: Int32Array,
): number[] {
  const held = new Uint8Array(nodeCount);
  const unreached: number[] = [];
  for (let node = 0; node < nodeCount; node++) {
    if (vertexOf[node] !== 0) continue;
    unreached.push(node);
    for (let edge = firstEdge[node]!; edge < firstEdge[node + 1]!; edge++) {
      if (edgeKind[edge]! < FIRST_WEAK_KIND && edgeTarget[edge] !== node) held[edgeTarget[edge]!] = 1;
    }
  }
  return unreached.filter((node) => held[node] === 0);
}

function depthFirst(graph: HeapGraph): Search {
  const column = () => new Int32Array(graph.nodeCount + 2);
  const search: Search = {
    vertexCount: 0,
    reachableCount: 0,
    vertexOf: column(),
    nodeOf: column(),
    parent: column(),
    semi: column(),
    inDegree: column(),
    spare: column(),
  };
  // An edge into the root changes nothing.
  searchFrom(graph, search, ROOT, 1);
  search.reachableCount = search.vertexCount;
  if (search.vertexCount === graph.nodeCount) return search;
  // As in DevTools, what is only weakly held hangs off the root. It takes nothing from the living.
  for (const orphan of findOrphans(graph, search.vertexOf))
    searchFrom(graph, search, orphan, search.reachableCount);
  return search;
}

function runningTotal(counts: Int32Array): number {
  let total = 0;
  for (let i = 0; i < counts.length; i++) counts[i] = total += counts[i]!;
  return total;
}

/** Lists each vertex's higher predecessors, and turns `inDegree` into where each list starts. */
function listPredecessors(graph: HeapGraph, { vertexOf, inDegree, reachableCount }: Search): Int32Array {
  const { nodeCount, firstEdge, edgeKind, edgeTarget } = graph;
  const predecessors = new Int32Array(runningTotal(inDegree));
  const firstWeak = FIRST_WEAK_KIND;
  for (let node = 0, edge = 0; node < nodeCount; node++) {
    const vertex = vertexOf[node]!;
    const ignored = vertex > reachableCount ? reachableCount : 1;
    for (const end = firstEdge[node + 1]!; edge < end; edge++) {
      if (edgeKind[edge]! >= firstWeak) continue;
      const target = vertexOf[edgeTarget[edge]!]!;
      if (target < vertex && target > ignored) predecessors[--inDegree[target]!] = vertex;
    }
  }
  return predecessors;
}

/**
 * The vertex of least semidominator on the way up from `start`, among those above `limit`.
 * The path is compressed by reversing its links on the way up, so that it needs no stack.
 */
function evaluate(
  start: number,
  limit: number,
  ancestor: Int32Array,
  best: Int32Array,
  semi: Int32Array,
): number {
  let top = start;
  let below = 0;
  for (let next = ancestor[top]!; next > limit; next = ancestor[top]!) {
    ancestor[top] = below;
    below = top;
    top = next;
  }
  const root = ancestor[top]!;
  let least = best[top]!;
  while (below !== 0) {
    const next = ancestor[below]!;
    ancestor[below] = root;
    if (semi[least]! < semi[best[below]!]!) best[below] = least;
    else least = best[below]!;
    below = next;
  }
  return least;
}

/** Each vertex's immediate dominator. Uses up every column of the search but `nodeOf`. */
function immediateDominators(search: Search, predecessors: Int32Array): Int32Array {
  const { vertexCount, parent: ancestor, semi, inDegree: listStart, vertexOf: best } = search;
  // Until a vertex's own turn, its entry heads the list of those that it semidominates.
  // From its turn, the entry links it into such a list, and at last it holds the answer.
  const dominator = search.spare.fill(0);
  for (let vertex = vertexCount; vertex >= 1; vertex--) {
    for (let waiting = dominator[vertex]!; waiting !== 0;) {
      const next = dominator[waiting]!;
      const least = evaluate(waiting, vertex, ancestor, best, semi);
      dominator[waiting] = semi[least]! < vertex ? least : vertex;
      waiting = next;
    }
    let lowest = semi[vertex]!;
    for (let at = listStart[vertex]!, end = listStart[vertex + 1]!; at < end && lowest > 1; at++) {
      const candidate = semi[evaluate(predecessors[at]!, vertex, ancestor, best, semi)]!;
      if (candidate < lowest) lowest = candidate;
    }
    semi[vertex] = lowest;
    best[vertex] = vertex;
    if (lowest === ancestor[vertex] || lowest === 1) dominator[vertex] = lowest;
    else {
      dominator[vertex] = dominator[lowest]!;
      dominator[lowest] = vertex;
    }
  }
  settleDeferred(dominator, semi, vertexCount);
  return dominator;
}

function settleDeferred(dominator: Int32Array, semi: Int32Array, vertexCount: number): void {
  for (let vertex = 2; vertex <= vertexCount; vertex++) {
    if (dominator[vertex] !== semi[vertex]) dominator[vertex] = dominator[dominator[vertex]!]!;
  }
}

/** Numbers what is left, which only unreachable cycles hold. */
function appendUnreached({ vertexCount, vertexOf, nodeOf }: Search, nodeCount: number): void {
  for (let node = 0, vertex = vertexCount; vertex < nodeCount; node++) {
    if (vertexOf[node] === 0) nodeOf[++vertex] = node;
  }
}

function countDominated(dominator: Int32Array, counts: Int32Array, nodeCount: number): void {
  counts.fill(1);
  for (let vertex = nodeCount; vertex > 1; vertex--) counts[dominator[vertex]!]! += counts[vertex]!;
}

/** Renumbers the tree in preorder, in columns that the search has finished with. */
function inPreorder(search: Search, dominator: Int32Array, nodeCount: number) {
  const { nodeOf, semi: nextFree, parent, inDegree: span, vertexOf: node } = search;
  // A vertex's entry is the size of its subtree until it is placed, then the next free rank inside that.
  countDominated(dominator, nextFree, nodeCount);
  node[0] = ROOT;
  parent[0] = 0;
  span[0] = nodeCount;
  nextFree[1] = 1;
  // Likewise, its entry here becomes its rank.
  const rankOf = dominator;
  rankOf[1] = 0;
  for (let vertex = 2; vertex <= nodeCount; vertex++) {
    const above = dominator[vertex]!;
    const size = nextFree[vertex]!;
    const rank = nextFree[above]!;
    nextFree[above] = rank + size;
    nextFree[vertex] = rank + 1;
    rankOf[vertex] = rank;
    node[rank] = nodeOf[vertex]!;
    parent[rank] = rankOf[above]!;
    span[rank] = size;
  }
  return { node: node.subarray(0, nodeCount), parent, span };
}

function sumRetained(node: Int32Array, parent: Int32Array, selfSize: HeapGraph['selfSize']): Float64Array {
  const retained = new Float64Array(node.length);
  for (let rank = node.length - 1; rank > 0; rank--) {
    retained[parent[rank]!]! += retained[rank]! += selfSize[node[rank]!]!;
  }
  retained[0]! += selfSize[ROOT]!;
  return retained;
}

export function buildDominatorTree(graph: HeapGraph): DominatorTree {
  const search = depthFirst(graph);
  appendUnreached(search, graph.nodeCount);
  const predecessors = listPredecessors(graph, search);
  const dominator = immediateDominators(search, predecessors).fill(1, search.vertexCount + 1);
  const { node, parent, span } = inPreorder(search, dominator, graph.nodeCount);
  release(predecessors, dominator, search.semi, search.nodeOf);
  const retainedSize = sumRetained(node, parent, graph.selfSize);
  return { node, parent, span, retainedSize, reachableCount: search.reachableCount };
}

import { type Heap, Role } from './classes';
import { EdgeKind, FIRST_WEAK_KIND, ROOT } from './graph';

/** Each reached node's shortest strong path, as a tree. */
export interface PathTree {
  /** The edge that reaches the node, plus one. 0 for the root and for nodes not reached. */
  via: Int32Array;
  parent: Int32Array;
  /** The first `count` entries are the nodes reached, each after its parent. */
  order: Int32Array;
  count: number;
}

/** What these hold, they hold only for the moment of the snapshot. */
const PASSING_ROOTS = ['(Stack roots)', '(Handle scope)'];

/** Which nodes a round of the search goes through. It leaves the others for the next. */
const Round = { fromGlobals: 0, fromLastingRoots: 1, fromAnything: 2 } as const;

class Search implements PathTree {
  readonly via: Int32Array;
  readonly parent: Int32Array;
  readonly order: Int32Array;
  count = 1;
  /** The nodes in `order` before this have been expanded or put off. */
  private next = 0;
  private putOff: number[] = [];

  constructor(
    private readonly heap: Heap,
    private readonly wanted?: number[],
  ) {
    this.via = new Int32Array(heap.nodeCount);
    this.parent = new Int32Array(heap.nodeCount);
    this.order = new Int32Array(heap.nodeCount);
  }

  run(): this {
    this.expand(this.order[this.next++]!);
    for (const round of Object.values(Round)) {
      for (const node of this.putOff.splice(0)) this.visit(node, round);
      while (this.next < this.count) {
        if (this.isDone()) return this;
        for (const levelEnd = this.count; this.next < levelEnd;) this.visit(this.order[this.next++]!, round);
      }
    }
    return this;
  }

  private isDone(): boolean {
    const { wanted, via } = this;
    while (wanted?.length && (wanted.at(-1) === ROOT || via[wanted.at(-1)!] !== 0)) wanted.pop();
    return wanted?.length === 0;
  }

  private visit(node: number, round: number): void {
    if (round !== Round.fromAnything && this.mustWait(node, round)) this.putOff.push(node);
    else this.expand(node);
  }

  private mustWait(node: number, round: number): boolean {
    const { heap } = this;
    const role = heap.role[node];
    if (role === Role.machinery) return true;
    if (round === Round.fromGlobals && this.parent[node] === ROOT) {
      return heap.edgeKind[this.via[node]! - 1] !== EdgeKind.global;
    }
    return (
      role === Role.root && PASSING_ROOTS.some((name) => heap.strings.equals(heap.nodeName[node]!, name))
    );
  }

  private expand(node: number): void {
    const { firstEdge, edgeKind, edgeTarget } = this.heap;
    const { via, parent, order } = this;
    let { count } = this;
    for (let edge = firstEdge[node]!, end = firstEdge[node + 1]!; edge < end; edge++) {
      const target = edgeTarget[edge]!;
      if (via[target] !== 0 || edgeKind[edge]! >= FIRST_WEAK_KIND || target === ROOT) continue;
      via[target] = edge + 1;
      parent[target] = node;
      order[count++] = target;
    }
    this.count = count;
  }
}

/**
 * Searches breadth first. As in DevTools, a path from a global object beats one from any other root.
 * The stack and compiled code come last, since a programmer can change neither.
 * With `wanted`, it stops once those nodes are reached.
 */
export function findShortestPaths(heap: Heap, wanted?: number[]): PathTree {
  return new Search(heap, wanted && [...wanted]).run();
}

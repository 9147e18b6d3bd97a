// Counts the nodes of linked lists, a few thousand at a time, and each node once.
import { nextNode, type Key } from '../inspect/values';
import type { Job } from '../schedule/job';

/** About half a millisecond of following links. */
const HOPS_PER_STEP = 4000;

export interface ListHead {
  ref: WeakRef<object>;
  /** Sampling weight: how many similar lists this one represents. */
  weight: number;
}

/** Up to the list's end, a cycle (by Brent's method) or another head. */
function* countNodes(
  head: WeakRef<object>,
  link: Key,
  heads: WeakSet<object>,
): Job<{ nodes: number; metAnotherHead: boolean }> {
  let [cursor, landmark] = [head, head];
  const result = { nodes: 1, metAnotherHead: false };
  const advance = (): boolean => {
    const start = head.deref();
    let [node, mark] = [cursor.deref(), landmark.deref()];
    for (let hop = 0; hop < HOPS_PER_STEP; hop++) {
      node = node && nextNode(node, link);
      if (!node || node === start || node === mark) return false;
      if ((result.metAnotherHead = heads.has(node))) return false;
      if ((++result.nodes & (result.nodes - 1)) === 0) landmark = new WeakRef((mark = node));
    }
    cursor = new WeakRef(node!);
    return true;
  };
  while (advance()) yield;
  return result;
}

/** Heads that lead to each other, as the entries of an LRU cache do, are parts of one list and represent no others. */
export function* countLists(heads: ListHead[], link: Key): Job<{ nodes: number; lists: number }> {
  const isHead = new WeakSet(heads.flatMap(({ ref }) => ref.deref() ?? []));
  const separate = { nodes: 0, lists: 0 };
  const joined = { nodes: 0, lists: 1 };
  let areJoined = false;
  for (const { ref, weight } of heads) {
    const { nodes, metAnotherHead } = yield* countNodes(ref, link, isHead);
    areJoined ||= metAnotherHead;
    joined.nodes += nodes;
    separate.nodes += weight * nodes;
    separate.lists += weight;
    yield;
  }
  return areJoined ? joined : separate;
}

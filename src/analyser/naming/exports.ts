// An ES module keeps each exported variable in a cell, outside its scope, and no edge to it has a name.
import type { Heap } from '../graph/classes';
import { internalField, NodeKind, NONE } from '../graph/graph';

export interface Export {
  /** The string node with the variable's name. */
  name: number;
  /** The function that is the module's body, or `NONE`. */
  body: number;
}

export const isCell = (heap: Heap, node: number) =>
  heap.nodeKind[node] !== NodeKind.string && heap.strings.equals(heap.nodeName[node]!, 'system / Cell');

const targetsOf = ({ edgeTarget, firstEdge }: Heap, node: number) =>
  edgeTarget.subarray(firstEdge[node], firstEdge[node + 1]);

function addExports(heap: Heap, module: number, byCell: Map<number, Export>): void {
  const fields = [...targetsOf(heap, module)];
  // First comes a table of names and cells. Lists of the cells that the module's own code uses follow.
  const [table, ...lists] = fields.filter((field) => heap.nodeKind[field] === NodeKind.array);
  if (table === undefined) return;
  const used = new Set(lists.flatMap((list) => [...targetsOf(heap, list)]));
  const body =
    fields.map((field) => internalField(heap, field, 'function')).find((node) => node !== NONE) ?? NONE;
  targetsOf(heap, table).forEach((cell, at, slots) => {
    const name = slots[at - 1];
    if (name === undefined || heap.nodeKind[name] !== NodeKind.string || !isCell(heap, cell)) return;
    // A module that only passes an export on has it in its table alone.
    if (used.has(cell) || !byCell.has(cell)) byCell.set(cell, { name, body });
  });
}

/** The exported variables of every ES module, by their cells. */
export function findExports(heap: Heap): Map<number, Export> {
  const byCell = new Map<number, Export>();
  for (let node = 0; node < heap.nodeCount; node++) {
    if (heap.nodeKind[node] !== NodeKind.hidden) continue;
    if (heap.strings.equals(heap.nodeName[node]!, 'system / SourceTextModule'))
      addExports(heap, node, byCell);
  }
  return byCell;
}

import { EdgeKind, type HeapGraph } from './graph';
import { isDigit, type StringTable } from './string-table';

const TABLE = ' pair in WeakMap (table @';

/** The table's id in `3 / part of key (K @1) -> value (V @3) pair in WeakMap (table @5)`, else 0. */
function tableIdIn(strings: StringTable, index: number): number {
  const { bytes, starts } = strings;
  let at = starts[index]!;
  if (starts[index + 1]! - at < TABLE.length) return 0;
  while (isDigit(bytes[at]!)) at++;
  if (!strings.matches(at, ' / part of key (') && !strings.matches(at, 'part of key (')) return 0;
  let id = 0;
  at = strings.end(index) - 2;
  for (let scale = 1; isDigit(bytes[at]!); at--, scale *= 10) id += (bytes[at]! - 48) * scale;
  return strings.matches(at + 1 - TABLE.length, TABLE) ? id : 0;
}

/** For each string that names an edge to a WeakMap's value, the id of the map's table. */
interface WeakMapNames {
  tableIds: Uint32Array;
  /** The first such string. */
  lowest: number;
}

export function findWeakMapNames(strings: StringTable): WeakMapNames {
  const tableIds = new Uint32Array(strings.count);
  let lowest = strings.count;
  for (let index = strings.count - 1; index >= 0; index--) {
    const id = tableIdIn(strings, index);
    if (id === 0) continue;
    tableIds[index] = id;
    lowest = index;
  }
  return { tableIds, lowest };
}

/**
 * V8 gives a WeakMap's value two edges, from the key and from the table, and losing either frees it.
 * As in DevTools, the key's edge retains the value and the table's does not.
 */
export function markWeakMapEdges(graph: HeapGraph, { tableIds, lowest }: WeakMapNames): void {
  if (lowest === tableIds.length) return;
  const { edgeCount, nodeId, firstEdge, edgeKind, edgeName } = graph;
  const { internal, weakMapKey, weakMapTable } = EdgeKind;
  for (let edge = 0, node = 0; edge < edgeCount; edge++) {
    const name = edgeName[edge]!;
    if (name < lowest || edgeKind[edge] !== internal || tableIds[name] === 0) continue;
    while (firstEdge[node + 1]! <= edge) node++;
    edgeKind[edge] = tableIds[name] === nodeId[node] ? weakMapTable : weakMapKey;
  }
}

import { release } from '../memory';
import type { StringTable } from './string-table';

/** V8's node types. A file numbers them in its header; these numbers are ours. */
export const NodeKind = {
  hidden: 0,
  array: 1,
  string: 2,
  object: 3,
  code: 4,
  closure: 5,
  regexp: 6,
  number: 7,
  native: 8,
  synthetic: 9,
  'concatenated string': 10,
  'sliced string': 11,
  symbol: 12,
  bigint: 13,
  'object shape': 14,
  'wasm object': 15,
} as const;

/** V8's edge types, and three that we tell apart. Those below `FIRST_WEAK_KIND` keep their target alive. */
export const EdgeKind = {
  /** Numbered, not named. */
  element: 0,
  /** Numbered, not named. */
  hidden: 1,
  context: 2,
  property: 3,
  internal: 4,
  /** From the root to a global object. */
  global: 5,
  /** From a WeakMap's key to its value. */
  weakMapKey: 6,
  weak: 7,
  /** Repeats a longer chain of edges. */
  shortcut: 8,
  /** From a WeakMap's table to a value. */
  weakMapTable: 9,
} as const;

export const FIRST_NAMED_KIND = EdgeKind.context;
export const FIRST_WEAK_KIND = EdgeKind.weak;
export const ROOT = 0;
export const NONE = -1;

export interface NodeColumns {
  nodeCount: number;
  nodeKind: Uint8Array;
  nodeName: Uint32Array;
  /** V8's object id. */
  nodeId: Uint32Array;
  /** Doubles only where some buffer takes 4 GiB or more. */
  selfSize: Uint32Array | Float64Array;
  /** 1 for a DOM node that is out of its document. */
  detached: Uint8Array;
  /** A node's edges run from its entry to the next node's. */
  firstEdge: Uint32Array;
  strings: StringTable;
}

export interface EdgeColumns {
  edgeCount: number;
  edgeKind: Uint8Array;
  /** A string's index, or the number itself for the numbered kinds. */
  edgeName: Uint32Array;
  edgeTarget: Uint32Array;
}

/** A heap as columns. A node or an edge is an index into them. */
export interface HeapGraph extends NodeColumns, EdgeColumns {}

/** V8 writes an object's own fields, such as `map`, among its last edges. */
const FIELD_SEARCH_EDGES = 24;

/** Whether the edge is the V8 field of that name. */
export const isField = ({ edgeKind, edgeName, strings }: HeapGraph, edge: number, name: string) =>
  edgeKind[edge] === EdgeKind.internal && strings.equals(edgeName[edge]!, name);

/** The target of the V8 field of that name, or `NONE`. */
export function internalField(graph: HeapGraph, node: number, name: string): number {
  if (node === NONE) return NONE;
  const end = graph.firstEdge[node + 1]!;
  const start = Math.max(graph.firstEdge[node]!, end - FIELD_SEARCH_EDGES);
  for (let edge = end - 1; edge >= start; edge--) {
    if (isField(graph, edge, name)) return graph.edgeTarget[edge]!;
  }
  return NONE;
}

/** The node's name as V8 wrote it, which for a string is its text. */
export const rawName = (graph: HeapGraph, node: number) => graph.strings.get(graph.nodeName[node]!);

export const isString = (kind: number) =>
  kind === NodeKind.string || kind === NodeKind['concatenated string'] || kind === NodeKind['sliced string'];

/** V8's record of one global object and its built-ins. A page's URL may follow. */
export const REALM_NAME = 'system / NativeContext';

export function isRealm({ nodeKind, nodeName, strings }: HeapGraph, node: number): boolean {
  const kind = nodeKind[node];
  if (kind !== NodeKind.hidden && kind !== NodeKind.native) return false;
  return strings.matches(strings.starts[nodeName[node]!]!, REALM_NAME);
}

export const isNamed = ({ nodeName, strings }: HeapGraph, node: number, name: string) =>
  strings.equals(nodeName[node]!, name);

/** The root that holds a live page's realm, since Chromium's snapshots do not mark their global objects. */
export const REALM_ROOT = '(Global handles)';

export function releaseGraph(graph: HeapGraph): void {
  const columns = Object.values(graph).filter((value): value is Uint8Array => ArrayBuffer.isView(value));
  release(...columns, graph.strings.bytes, graph.strings.starts);
}

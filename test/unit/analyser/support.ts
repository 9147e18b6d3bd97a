export type Edge = [type: string, name: string | number, to: number];
export interface Node {
  type?: string;
  name?: string;
  id?: number;
  size?: number;
  edges?: Edge[];
}

const NODE_TYPES = [
  'hidden',
  'array',
  'string',
  'object',
  'code',
  'closure',
  'regexp',
  'number',
  'native',
  'synthetic',
];
const EDGE_TYPES = ['context', 'element', 'property', 'internal', 'hidden', 'shortcut', 'weak'];
const NODE_FIELDS = ['type', 'name', 'id', 'self_size', 'edge_count', 'trace_node_id', 'detachedness'];

export const idOf = (index: number) => index * 2 + 1;

/** A snapshot in V8's format. The first node is the root. */
export function snapshotOf(nodes: Node[], fields = NODE_FIELDS) {
  const strings = new Map<string, number>();
  const intern = (text: string) => strings.get(text) ?? strings.set(text, strings.size).size - 1;
  const numbers = { nodes: [] as number[], edges: [] as number[] };
  nodes.forEach(({ type, name = 'Object', id, size = 0, edges = [] }, index) => {
    const record = {
      type: NODE_TYPES.indexOf(type ?? (index === 0 ? 'synthetic' : 'object')),
      name: intern(name),
      id: id ?? idOf(index),
      self_size: size,
      edge_count: edges.length,
    };
    for (const field of fields) numbers.nodes.push(record[field] ?? 0);
    for (const [kind, label, to] of edges) {
      numbers.edges.push(
        EDGE_TYPES.indexOf(kind),
        typeof label === 'number' ? label : intern(label),
        to * fields.length,
      );
    }
  });
  const meta = {
    node_fields: fields,
    node_types: fields.map((field) => (field === 'type' ? NODE_TYPES : 'number')),
    edge_fields: ['type', 'name_or_index', 'to_node'],
    edge_types: [EDGE_TYPES, 'string_or_number', 'node'],
  };
  const snapshot = { meta, node_count: nodes.length, edge_count: numbers.edges.length / 3 };
  return { snapshot, ...numbers, trace_tree: [], locations: [], strings: [...strings.keys()] };
}

export const bytesOf = (nodes: Node[]) => Buffer.from(JSON.stringify(snapshotOf(nodes)));

/** A root, then a global object with these edges, then `rest` from index 2. */
export const underGlobal = (edges: Edge[], ...rest: Node[]): Node[] => [
  { edges: [['shortcut', 'global', 1]] },
  { name: 'global', edges },
  ...rest,
];

/** The nodes that strong edges reach from the root once `removed` is gone: the definition, by brute force. */
export function reachable(successors: number[][], removed = -1): Set<number> {
  const reached = new Set(removed === 0 ? [] : [0]);
  for (const node of reached) for (const next of successors[node]) if (next !== removed) reached.add(next);
  return reached;
}

/** What removing an object frees in a real snapshot's text, found with none of the analyser's code. */
export function retainedByRemoval(text: string): (id: number) => number {
  const { snapshot, nodes, edges, strings } = JSON.parse(text);
  const { node_fields: fields, edge_types: edgeTypes } = snapshot.meta;
  const field = (node, name) => nodes[node * fields.length + fields.indexOf(name)];
  let at = 0;
  const successors = Array.from({ length: snapshot.node_count }, (_, node) => {
    const targets: number[] = [];
    for (let left = field(node, 'edge_count'); left > 0; left--, at += 3) {
      const type = edgeTypes[0][edges[at]];
      if (type === 'weak' || (type === 'shortcut' && node !== 0)) continue;
      if (type === 'internal' && strings[edges[at + 1]].endsWith(`WeakMap (table @${field(node, 'id')})`))
        continue;
      targets.push(edges[at + 2] / fields.length);
    }
    return targets;
  });
  const sizeOf = (reached) => [...reached].reduce((sum, node) => sum + field(node, 'self_size'), 0);
  const total = sizeOf(reachable(successors));
  return (id) =>
    total -
    sizeOf(
      reachable(
        successors,
        successors.findIndex((_, node) => field(node, 'id') === id),
      ),
    );
}

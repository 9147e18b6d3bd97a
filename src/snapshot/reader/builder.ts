import { formatCount } from '../../model/format';
import { damaged } from '../error';
import { EdgeKind, FIRST_NAMED_KIND, type HeapGraph, ROOT } from '../graph/graph';
import type { StringTable } from '../graph/string-table';
import { markWeakMapEdges } from '../graph/weak-maps';
import { grown } from '../memory';
import { type Header, mostRecordsIn } from './header';

const DETACHED = 2;
const MAX_UINT32 = 2 ** 32 - 1;

const miscounted = (records: string, found: string, claimed: number) =>
  damaged(`it has ${found} ${records}, but its header claims ${formatCount(claimed)}`);

/**
 * Sorts parsed numbers into columns, and checks every index so that no analysis has to.
 * The columns never outgrow what the bytes can hold, whatever the header claims.
 */
export class GraphBuilder {
  private readonly columns: Omit<HeapGraph, 'strings'>;
  private claimedEdges = 0;
  private highestString = 0;

  constructor(
    private readonly header: Header,
    expectedBytes: number,
  ) {
    const nodes = Math.min(header.nodes.count, mostRecordsIn(expectedBytes, header.nodes.width));
    const edges = Math.min(header.edges.count, mostRecordsIn(expectedBytes, header.edges.width));
    this.columns = {
      nodeCount: 0,
      edgeCount: 0,
      nodeKind: new Uint8Array(nodes),
      nodeName: new Uint32Array(nodes),
      nodeId: new Uint32Array(nodes),
      selfSize: new Uint32Array(nodes),
      detached: new Uint8Array(nodes),
      firstEdge: new Uint32Array(nodes + 1),
      edgeKind: new Uint8Array(edges),
      edgeName: new Uint32Array(edges),
      edgeTarget: new Uint32Array(edges),
    };
  }

  /** A `NumberSink` for the `nodes` array. */
  nodes(values: Float64Array, count: number): number {
    const { width, offsets, kinds } = this.header.nodes;
    const { type: typeAt, name: nameAt, id: idAt, self_size: sizeAt, edge_count: edgesAt } = offsets;
    const { detachednessOffset } = this.header;
    const end = this.columns.nodeCount + Math.floor(count / width);
    this.reserveNodes(end);
    const { nodeKind, nodeName, nodeId, detached, firstEdge } = this.columns;
    let { selfSize } = this.columns;
    let { claimedEdges, highestString } = this;
    let at = 0;
    for (let node = this.columns.nodeCount; node < end; node++, at += width) {
      const type = values[at + typeAt]!;
      const name = values[at + nameAt]!;
      const id = values[at + idAt]!;
      if (type >= kinds.length) throw damaged(`node ${node} has the unknown type ${type}`);
      if (id > MAX_UINT32) throw damaged(`node ${node} has the impossible id ${id}`);
      if (name > highestString) highestString = name;
      nodeKind[node] = kinds[type | 0]!;
      nodeName[node] = name;
      nodeId[node] = id;
      const size = values[at + sizeAt]!;
      if (size > MAX_UINT32 && selfSize instanceof Uint32Array) {
        selfSize = this.columns.selfSize = new Float64Array(selfSize);
      }
      selfSize[node] = size;
      if (detachednessOffset >= 0 && values[at + detachednessOffset] === DETACHED) detached[node] = 1;
      firstEdge[node + 1] = claimedEdges += values[at + edgesAt]!;
    }
    this.claimedEdges = claimedEdges;
    this.highestString = highestString;
    this.columns.nodeCount = end;
    return at;
  }

  /** A `NumberSink` for the `edges` array. */
  edges(values: Float64Array, count: number): number {
    const { width, offsets, kinds } = this.header.edges;
    const { type: typeAt, name_or_index: nameAt, to_node: targetAt } = offsets;
    const { width: nodeWidth, count: nodeCount } = this.header.nodes;
    const end = this.columns.edgeCount + Math.floor(count / width);
    this.reserveEdges(end);
    const { edgeKind, edgeName, edgeTarget } = this.columns;
    const perNode = 1 / nodeWidth;
    let { highestString } = this;
    let at = 0;
    for (let edge = this.columns.edgeCount; edge < end; edge++, at += width) {
      const type = values[at + typeAt]!;
      const name = values[at + nameAt]!;
      const offset = values[at + targetAt]!;
      const target = (offset * perNode + 0.5) >>> 0;
      if (type >= kinds.length) throw damaged(`edge ${edge} has the unknown type ${type}`);
      if (target >= nodeCount || target * nodeWidth !== offset)
        throw damaged(`edge ${edge} points to no node`);
      const kind = kinds[type | 0]!;
      if (name > highestString && kind >= FIRST_NAMED_KIND) highestString = name;
      edgeKind[edge] = kind;
      edgeName[edge] = name;
      edgeTarget[edge] = target;
    }
    this.highestString = highestString;
    this.columns.edgeCount = end;
    return at;
  }

  finish(strings: StringTable): HeapGraph {
    const graph = { ...this.columns, strings };
    const { nodes, edges } = this.header;
    if (graph.nodeCount < nodes.count) throw miscounted('nodes', formatCount(graph.nodeCount), nodes.count);
    if (graph.edgeCount < edges.count) throw miscounted('edges', formatCount(graph.edgeCount), edges.count);
    if (this.claimedEdges !== edges.count) {
      throw damaged(`its nodes own ${formatCount(this.claimedEdges)} edges of ${formatCount(edges.count)}`);
    }
    if (this.highestString >= strings.count) {
      throw damaged(`it refers to string ${this.highestString}, but has only ${formatCount(strings.count)}`);
    }
    for (let edge = 0; edge < graph.firstEdge[ROOT + 1]!; edge++) {
      if (graph.edgeKind[edge] === EdgeKind.shortcut) graph.edgeKind[edge] = EdgeKind.global;
    }
    markWeakMapEdges(graph);
    return graph;
  }

  private reserveNodes(needed: number): void {
    const { columns } = this;
    if (needed <= columns.nodeKind.length) return;
    if (needed > this.header.nodes.count) throw miscounted('nodes', 'more', this.header.nodes.count);
    const length = Math.min(needed * 2, this.header.nodes.count);
    columns.nodeKind = grown(columns.nodeKind, length);
    columns.nodeName = grown(columns.nodeName, length);
    columns.nodeId = grown(columns.nodeId, length);
    columns.selfSize = grown(columns.selfSize, length);
    columns.detached = grown(columns.detached, length);
    columns.firstEdge = grown(columns.firstEdge, length + 1);
  }

  private reserveEdges(needed: number): void {
    const { columns } = this;
    if (needed <= columns.edgeKind.length) return;
    if (needed > this.header.edges.count) throw miscounted('edges', 'more', this.header.edges.count);
    const length = Math.min(needed * 2, this.header.edges.count);
    columns.edgeKind = grown(columns.edgeKind, length);
    columns.edgeName = grown(columns.edgeName, length);
    columns.edgeTarget = grown(columns.edgeTarget, length);
  }
}

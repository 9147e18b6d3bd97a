import { formatCount } from '../../model/format';
import { damaged } from '../error';
import { EdgeKind, FIRST_NAMED_KIND, type HeapGraph, ROOT } from '../graph/graph';
import type { StringTable } from '../graph/string-table';
import { markWeakMapEdges } from '../graph/weak-maps';
import { grown } from '../memory';
import { type Header, mostRecordsIn } from './header';
import { exact } from './numbers';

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
    private readonly large: number[],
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
  nodes(values: Int32Array, count: number): number {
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
      const size = values[at + sizeAt]!;
      const edges = values[at + edgesAt]!;
      if (type >>> 0 >= kinds.length)
        throw damaged(`node ${node} has the unknown type ${exact(type, this.large)}`);
      if (name > highestString) highestString = name;
      nodeKind[node] = kinds[type]!;
      nodeName[node] = name;
      nodeId[node] = id;
      selfSize[node] = size;
      if ((name | id | size | edges) < 0) selfSize = this.storeLarge(node, name, id, size, edges);
      if (detachednessOffset >= 0 && values[at + detachednessOffset] === DETACHED) detached[node] = 1;
      firstEdge[node + 1] = claimedEdges += edges;
    }
    this.claimedEdges = claimedEdges;
    this.highestString = highestString;
    this.columns.nodeCount = end;
    return at;
  }

  /** A `NumberSink` for the `edges` array. */
  edges(values: Int32Array, count: number): number {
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
      const target = (offset * perNode + 0.5) | 0;
      if (type >>> 0 >= kinds.length)
        throw damaged(`edge ${edge} has the unknown type ${exact(type, this.large)}`);
      const kind = kinds[type]!;
      if (name > highestString && kind >= FIRST_NAMED_KIND) highestString = name;
      edgeKind[edge] = kind;
      edgeName[edge] = name;
      edgeTarget[edge] = target;
      if ((name | offset) < 0 || target >= nodeCount || Math.imul(target, nodeWidth) !== offset) {
        this.storeUnusual(edge, exact(name, this.large), exact(offset, this.large) / nodeWidth);
      }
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

  /** Corrects a node that has a number past 31 bits. Returns the column of sizes, which may be a wider one. */
  private storeLarge(node: number, name: number, id: number, size: number, edges: number) {
    const { columns, large } = this;
    if (name < 0) throw damaged(`node ${node} refers to string ${exact(name, large)}`);
    if (edges < 0) throw damaged(`node ${node} claims ${formatCount(exact(edges, large))} edges`);
    if (exact(id, large) > MAX_UINT32)
      throw damaged(`node ${node} has the impossible id ${exact(id, large)}`);
    if (exact(size, large) > MAX_UINT32 && columns.selfSize instanceof Uint32Array) {
      columns.selfSize = new Float64Array(columns.selfSize);
    }
    columns.nodeId[node] = exact(id, large);
    columns.selfSize[node] = exact(size, large);
    return columns.selfSize;
  }

  /** Corrects an edge that has a number past 31 bits, or refuses it. */
  private storeUnusual(edge: number, name: number, target: number): void {
    const { columns, header } = this;
    if (!Number.isInteger(target) || target >= header.nodes.count)
      throw damaged(`edge ${edge} points to no node`);
    if (name >= 2 ** 31 && columns.edgeKind[edge]! >= FIRST_NAMED_KIND) {
      throw damaged(`edge ${edge} refers to string ${name}`);
    }
    columns.edgeName[edge] = name;
    columns.edgeTarget[edge] = target;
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

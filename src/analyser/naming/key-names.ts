// Decides which property names and symbol descriptions may be shown. A snapshot has no sources, since V8 cuts
// long strings short, but it has the names that compiled functions use.
import { isDataKey, isPlainName } from '../../model/redact';
import type { Heap } from '../graph/classes';
import { NodeKind } from '../graph/graph';

/** What the language and Node put before the names of their symbols. */
const SYMBOL_PREFIX = /^(?:Symbol\.|nodejs\.(?:\w+\.)*|k(?=[A-Z]))/;

/** Marks, by their indexes, the strings that some function has among its constants. */
function findCodeConstants(heap: Heap): Uint8Array {
  const { nodeCount, nodeKind, nodeName, firstEdge, edgeTarget, strings } = heap;
  const isConstant = new Uint8Array(strings.count);
  for (let node = 0; node < nodeCount; node++) {
    if (nodeKind[node] !== NodeKind.code || !strings.equals(nodeName[node]!, '(constant pool)')) continue;
    for (let edge = firstEdge[node]!; edge < firstEdge[node + 1]!; edge++) {
      const target = edgeTarget[edge]!;
      if (nodeKind[target] === NodeKind.string) isConstant[nodeName[target]!] = 1;
    }
  }
  return isConstant;
}

export class KeyNames {
  private constants?: Uint8Array;

  /** Two snapshots that are compared share `decided`, since V8 drops the constants of code that has not run lately. */
  constructor(
    private readonly heap: Heap,
    private readonly decided = new Map<string, boolean>(),
  ) {}

  /** Whether the key with this index in the snapshot's strings may be shown. */
  isShown(index: number): boolean {
    const key = this.heap.strings.get(index);
    const symbol = /^<symbol ?(.*)>$/s.exec(key)?.[1]?.replace(SYMBOL_PREFIX, '');
    const name = symbol ?? key.replace(/^[gs]et /, '');
    if (symbol === '' || isPlainName(name)) return true;
    // A token stays hidden even if it is written in the code.
    if (isDataKey(name)) return false;
    if (!this.decided.has(key))
      this.decided.set(key, (this.constants ??= findCodeConstants(this.heap))[index] === 1);
    return this.decided.get(key)!;
  }
}

// `process` and the cached modules. Any code can name them, so a path starts there, however the search reached them.
import { printable } from '../../model/format';
import type { Heap } from '../graph/classes';
import { EdgeKind } from '../graph/graph';

interface WellKnownObject {
  name: 'process' | 'module';
  file?: string;
}

const ABSOLUTE_PATH = /^(\/|[A-Za-z]:\\|\\\\)/;

function hasProperties({ firstEdge, edgeKind, edgeName, strings }: Heap, node: number, ...names: string[]) {
  const has = (name: string) => {
    for (let edge = firstEdge[node]!; edge < firstEdge[node + 1]!; edge++) {
      if (edgeKind[edge] === EdgeKind.property && strings.equals(edgeName[edge]!, name)) return true;
    }
    return false;
  };
  return names.every(has);
}

export class WellKnownObjects {
  private readonly processClass: number;
  private readonly moduleClass: number;
  private cachedModules?: Map<number, WellKnownObject>;

  constructor(private readonly heap: Heap) {
    this.processClass = heap.classNames.indexOf('process');
    this.moduleClass = heap.classNames.indexOf('Module');
  }

  at(node: number): WellKnownObject | undefined {
    const itsClass = this.heap.classOf[node];
    if (itsClass === this.moduleClass) return (this.cachedModules ??= this.findCachedModules()).get(node);
    const isProcess = itsClass === this.processClass && hasProperties(this.heap, node, 'versions', 'dlopen');
    return isProcess ? { name: 'process' } : undefined;
  }

  /** Only those in `require.cache`. One that was deleted from it may be the leak, so its path matters. */
  private findCachedModules(): Map<number, WellKnownObject> {
    const { heap } = this;
    const { nodeCount, classOf, firstEdge, edgeKind, edgeName, edgeTarget, strings } = heap;
    const plainClass = heap.classNames.indexOf('Object');
    const modules = new Map<number, WellKnownObject>();
    for (let node = 0; node < nodeCount; node++) {
      if (classOf[node] !== plainClass) continue;
      for (let edge = firstEdge[node]!; edge < firstEdge[node + 1]!; edge++) {
        const module = edgeTarget[edge]!;
        if (edgeKind[edge] !== EdgeKind.property || classOf[module] !== this.moduleClass) break;
        const file = strings.get(edgeName[edge]!);
        if (ABSOLUTE_PATH.test(file) && hasProperties(heap, module, 'filename', 'exports', 'children')) {
          modules.set(module, { name: 'module', file: printable(file) });
        }
      }
    }
    return modules;
  }
}

import { fileURLToPath } from 'node:url';
import { printable } from '../../model/format';
import { type Heap, Role } from '../graph/classes';
import { internalField, NodeKind, NONE, rawName } from '../graph/graph';
import { type Export, findExports, isCell } from './exports';

/** Longer than any real path. Some scripts are named by their whole source. */
const MAX_FILE_LENGTH = 400;

function asPath(file: string): string {
  try {
    return fileURLToPath(file);
  } catch {
    return file;
  }
}

/** What the snapshot tells of the scopes that closures share. Each index is built on first use. */
export class Scopes {
  private closures?: Int32Array;
  private modules?: Set<number>;
  private exports?: Map<number, Export>;

  constructor(private readonly heap: Heap) {}

  /** The script that declares a scope's variables, known from any function that can see them. */
  scriptOf(scope: number): number {
    const closure = (this.closures ??= this.findClosures())[scope]!;
    return closure === 0 ? NONE : this.scriptOfFunction(closure);
  }

  /** The ES module's export that this node holds, if it is the cell of one. */
  exportAt(node: number): Export | undefined {
    return isCell(this.heap, node) ? (this.exports ??= findExports(this.heap)).get(node) : undefined;
  }

  fileOf(scope: number): string | undefined {
    return this.nameOfScript(this.scriptOf(scope));
  }

  fileOfFunction(closure: number): string | undefined {
    return this.nameOfScript(this.scriptOfFunction(closure));
  }

  private scriptOfFunction(closure: number): number {
    const { heap } = this;
    const shared = internalField(heap, closure, 'shared');
    const script = internalField(heap, shared, 'script');
    if (script !== NONE) return script;
    // Node 20 keeps it here, or one step further while a debugger is attached.
    const owner = internalField(heap, shared, 'script_or_debug_info');
    const debugged = internalField(heap, owner, 'script');
    return debugged === NONE ? owner : debugged;
  }

  private nameOfScript(script: number): string | undefined {
    const { heap } = this;
    const name = internalField(heap, script, 'name');
    if (name === NONE || heap.nodeKind[name] !== NodeKind.string) return undefined;
    // A query or a data URL's body may hold secrets.
    const file = rawName(heap, name).replace(/^(data:).*|^(\w+:\/\/)(?:[^/]*@)?([^?#]*).*/s, '$1$2$3');
    return printable(asPath(file).slice(0, MAX_FILE_LENGTH)) || undefined;
  }

  /** Whether this is a file's top level: an outermost scope that was entered only once. */
  isModule(scope: number): boolean {
    return (this.modules ??= this.findModules()).has(scope);
  }

  private findClosures(): Int32Array {
    const { heap } = this;
    const closures = new Int32Array(heap.nodeCount);
    for (let node = 0; node < heap.nodeCount; node++) {
      if (heap.nodeKind[node] !== NodeKind.closure) continue;
      let scope = internalField(heap, node, 'context');
      for (
        ;
        heap.role[scope] === Role.scope && closures[scope] === 0;
        scope = internalField(heap, scope, 'previous')
      ) {
        closures[scope] = node;
      }
    }
    return closures;
  }

  private findModules(): Set<number> {
    const { heap } = this;
    const onlyInstance = new Map<number, number>();
    for (let node = 0; node < heap.nodeCount; node++) {
      if (heap.role[node] !== Role.scope) continue;
      if (heap.role[internalField(heap, node, 'previous')] === Role.scope) continue;
      const declaration = internalField(heap, node, 'scope_info');
      if (declaration !== NONE) onlyInstance.set(declaration, onlyInstance.has(declaration) ? NONE : node);
    }
    return new Set(onlyInstance.values());
  }
}

import type { CountTarget } from './count-methods';
import type { PathRoot, Step } from './reference-path';

/** Gives a candidate the same id in every walk, so that a later walk adds to its counts. */
export class CandidateIds {
  private readonly rootIds = new WeakMap<PathRoot, string>();
  private readonly objectNumbers = new WeakMap<object, number>();
  private lastNumber = 0;

  of({ path: { anchor, steps }, method }: CountTarget): string {
    if (method.kind === 'wasm') return `wasm ${this.numberOf(method.memory.deref() ?? method)}`;
    const way = steps.map((step) => this.ofStep(step)).join('/');
    return `${this.ofRoot(anchor)}/${way}/${method.kind === 'list' ? String(method.link) : method.kind}`;
  }

  private ofRoot(root: PathRoot): string {
    let id = this.rootIds.get(root);
    if (id === undefined) {
      const { variable, name, ref } = root;
      const object = ref?.deref() ?? variable?.readers[0]?.deref() ?? root;
      // A string has no identity. An object's is better than its variable's name, which a bundle's modules may share.
      id =
        !ref && variable?.depth === -1 ? `script ${variable.position.scriptId}` : `${this.numberOf(object)}`;
      if (!ref) id += `:${name}`;
      this.rootIds.set(root, id);
    }
    return id;
  }

  private ofStep(step: Step): string {
    if (step.kind !== 'entries') return String(step.key);
    return `*${step.only ? this.numberOf(step.only.deref() ?? step) : ''}`;
  }

  private numberOf(object: object): number {
    if (!this.objectNumbers.has(object)) this.objectNumbers.set(object, ++this.lastNumber);
    return this.objectNumbers.get(object)!;
  }
}

import type { Heap } from '../graph/classes';
import type { PathTree } from '../graph/shortest-paths';
import { KeyNames } from '../naming/key-names';
import { Scopes } from '../naming/scopes';
import { Step, Steps } from '../naming/steps';
import type { Places } from './places';

/** Numbers the text of each step, reading each name only once. */
export class Labeller {
  readonly steps: Steps;
  readonly scopes: Scopes;
  private readonly byName: Int32Array;
  private readonly byKind = new Map<number, number>();
  private readonly byDeclaration = new Map<number, number>();

  constructor(
    private readonly heap: Heap,
    private readonly paths: PathTree,
    private readonly places: Places,
  ) {
    this.scopes = new Scopes(heap);
    this.steps = new Steps(heap, paths, this.scopes, new KeyNames(heap, places.shownKeys));
    this.byName = new Int32Array(heap.strings.count);
  }

  labelOf(node: number, kind: number): number {
    const { heap, paths } = this;
    const name = heap.edgeName[paths.via[node]! - 1]!;
    if (kind === Step.property) return (this.byName[name] ||= this.read(node, kind) + 1) - 1;
    if (kind === Step.start || kind === Step.exported) return this.read(node, kind);
    const isVariable = kind === Step.variable;
    const known = isVariable ? this.byDeclaration : this.byKind;
    let key = kind === Step.unnamed ? -1 - heap.classOf[node]! : kind;
    if (isVariable) key = (this.scopes.scriptOf(paths.parent[node]!) + 1) * heap.strings.count + name;
    let label = known.get(key);
    if (label === undefined) known.set(key, (label = this.read(node, kind)));
    return label;
  }

  private read(node: number, kind: number): number {
    const { scopes } = this;
    let text = this.steps.textOf(node, kind);
    if (kind === Step.variable) text += `\n${scopes.fileOf(this.paths.parent[node]!) ?? ''}`;
    if (kind === Step.exported) text += `\n${scopes.fileOfFunction(scopes.exportAt(node)!.body) ?? ''}`;
    if (kind === Step.start) text += `\n${this.steps.wellKnown.at(node)?.file ?? ''}`;
    return this.places.labels.numberOf(text);
  }
}

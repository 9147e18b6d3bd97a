import { type Heap, Role } from '../graph/classes';
import { NONE } from '../graph/graph';
import { findShortestPaths, type PathTree } from '../graph/shortest-paths';
import { release } from '../memory';
import { Scopes } from '../naming/scopes';
import { Step, Steps } from '../naming/steps';
import { type Places, TOP } from './places';

/** The label of the code and hidden classes that hang off a place. */
export const MACHINERY_LABEL = ' → (compiled code)';

export interface Placement {
  /** `NONE` for a node that no strong path reaches. */
  placeOf: Int32Array;
  /** 1 for a node that stands at its place, 0 for the internals of one that does. */
  stands: Uint8Array;
  /** The nearest value or scope before each on its path. `NONE` for code, and for a node not reached. */
  ownerOf: Int32Array;
}

/** The placement of the other snapshot, and for each node of this one its node there. */
type Twins = Placement & { of: Int32Array };

/** Numbers the text of each step, reading each name only once. */
class Labeller {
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
    this.steps = new Steps(heap, paths, this.scopes);
    this.byName = new Int32Array(heap.strings.count * 2);
  }

  labelOf(node: number, kind: number): number {
    const { heap, paths } = this;
    const name = heap.edgeName[paths.via[node]! - 1]!;
    if (kind === Step.field || kind === Step.property) {
      return (this.byName[name * 2 + Number(kind === Step.field)] ||= this.read(node, kind) + 1) - 1;
    }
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
    if (kind === Step.start) text += `\n${this.steps.landmarks.at(node)?.file ?? ''}`;
    return this.places.labels.numberOf(text);
  }
}

function findOwners({ nodeCount, role }: Heap, { order, count, parent }: PathTree): Int32Array {
  const ownerOf = new Int32Array(nodeCount).fill(NONE);
  for (let index = 1; index < count; index++) {
    const node = order[index]!;
    const source = parent[node]!;
    if (role[node] === Role.machinery || role[source] === Role.machinery) continue;
    ownerOf[node] = role[source] === Role.internal ? ownerOf[source]! : source;
  }
  return ownerOf;
}

/**
 * V8 can give a dead object's id to one born at its address. Were such a twin believed, all that the
 * dead one held would be counted elsewhere, and a cache that only replaced its array would seem to
 * have grown from nothing. So an owner's twin counts only if it still owns one of the same objects.
 */
function findDoubtful(ownerOf: Int32Array, twins: Twins): Uint8Array {
  const confirmed = new Uint8Array(ownerOf.length);
  const doubtful = new Uint8Array(ownerOf.length);
  for (let node = 0; node < ownerOf.length; node++) {
    const owner = ownerOf[node]!;
    if (owner === NONE) continue;
    const twin = twins.of[node]!;
    if (twin !== NONE && twins.ownerOf[twin] === twins.of[owner]) confirmed[owner] = 1;
    doubtful[owner] = 1 - confirmed[owner]!;
  }
  return doubtful;
}

/**
 * Gives each node the place that its shortest path leads to. A node whose twin is already placed
 * takes the twin's place, so that a path that merely changed between the snapshots is not growth.
 */
export function placeNodes(heap: Heap, places: Places, twins?: Twins): Placement {
  const paths = findShortestPaths(heap);
  const labeller = new Labeller(heap, paths, places);
  const machinery = places.labels.numberOf(MACHINERY_LABEL);
  const placeOf = new Int32Array(heap.nodeCount).fill(NONE).fill(TOP, 0, 1);
  const stands = new Uint8Array(heap.nodeCount);
  const ownerOf = findOwners(heap, paths);
  const doubtful = twins && findDoubtful(ownerOf, twins);
  for (let index = 1; index < paths.count; index++) {
    const node = paths.order[index]!;
    const twin = twins && !doubtful![node] ? twins.of[node]! : NONE;
    if (twins && twin !== NONE && twins.placeOf[twin] !== NONE) {
      placeOf[node] = twins.placeOf[twin]!;
      stands[node] = twins.stands[twin]!;
      continue;
    }
    const source = paths.parent[node]!;
    const above = placeOf[source]!;
    const kind = labeller.steps.kindOf(node);
    // A file's top level is a better start than whichever chain of modules happens to lead to it.
    const isStart =
      kind === Step.start ||
      kind === Step.exported ||
      (kind === Step.variable && labeller.scopes.isModule(source));
    if (!isStart && places.label[above] === machinery) placeOf[node] = above;
    else if (!isStart && heap.role[node] === Role.machinery)
      placeOf[node] = places.step(above, machinery, heap.classOf[node]!);
    else if (kind === Step.folded) placeOf[node] = above;
    else {
      placeOf[node] = places.step(isStart ? TOP : above, labeller.labelOf(node, kind), heap.classOf[node]!);
      stands[node] = 1;
    }
  }
  release(paths.via, paths.parent, paths.order);
  return { placeOf, stands, ownerOf };
}

import { formatCount } from '../../model/format';
import type { Heap } from '../graph/classes';
import { NodeKind, ROOT } from '../graph/graph';
import type { PathTree } from '../graph/shortest-paths';
import { Scopes } from './scopes';
import { Step, Steps } from './steps';

/** Of a longer path, only this many edges at each end are read. */
const EDGES_AT_EACH_END = 200;
/** Of a longer path, only this many steps at each end are shown. */
const STEPS_AT_EACH_END = 10;
/** A step repeated this often is written once, with its count. */
const MIN_RUN = 4;

interface Run {
  text: string;
  count: number;
}

/** Joins steps into a path that fits a line or two, however long it is. */
export function joinSteps(runs: Run[]): string {
  const texts = runs.map(({ text, count }) =>
    count < MIN_RUN ? text.repeat(count) : `${text}{×${formatCount(count)}}`,
  );
  if (texts.length > 2 * STEPS_AT_EACH_END + 1)
    texts.splice(STEPS_AT_EACH_END, texts.length - 2 * STEPS_AT_EACH_END, ' … ');
  return texts.join('').replace(/^ → /, '').replace(/ {2}→/, ' →');
}

/** Writes shortest paths in JavaScript's terms. */
export class PathWriter {
  private readonly steps: Steps;
  private readonly scopes: Scopes;

  constructor(
    private readonly heap: Heap,
    private readonly paths: PathTree,
    private readonly strings: boolean,
  ) {
    this.scopes = new Scopes(heap);
    this.steps = new Steps(heap, paths, this.scopes);
  }

  describe(target: number): { path: string; file?: string } {
    if (target === ROOT) return { path: '' };
    if (this.paths.via[target] === 0) return { path: '(no strong path)' };
    const nodes: number[] = [];
    for (let node = target; node !== ROOT; node = this.paths.parent[node]!) nodes.push(node);
    nodes.reverse();
    const path = joinSteps(this.runsOf(nodes));
    const file = this.fileOf(nodes);
    return file === undefined ? { path } : { path, file };
  }

  private runsOf(nodes: number[]): Run[] {
    const { edgeKind, edgeName } = this.heap;
    let runs: Run[] = [];
    let lastEdge = -1;
    for (let index = 0; index < nodes.length; index++) {
      const node = nodes[index]!;
      const kind = this.steps.kindOf(node);
      if (kind === Step.folded || kind === Step.unwrap) continue;
      if (kind === Step.start) runs = [];
      const edge = this.paths.via[node]! - 1;
      const isNamed = kind === Step.property || kind === Step.variable;
      let text = runs.at(-1)?.text;
      // A list can be millions long, so its links are counted without being read.
      if (
        !text ||
        !isNamed ||
        edgeName[edge] !== edgeName[lastEdge] ||
        edgeKind[edge] !== edgeKind[lastEdge]
      ) {
        const isMiddle = index > EDGES_AT_EACH_END && index < nodes.length - EDGES_AT_EACH_END;
        if (isMiddle && runs.length > 2 * STEPS_AT_EACH_END + 1) continue;
        text = this.steps.textOf(node, kind, { exact: true, strings: this.strings });
      }
      lastEdge = edge;
      if (runs.at(-1)?.text === text) runs.at(-1)!.count++;
      else runs.push({ text, count: 1 });
    }
    return runs;
  }

  private fileOf(nodes: number[]): string | undefined {
    const variable = nodes.findLastIndex((node) => {
      const kind = this.steps.kindOf(node);
      return kind === Step.variable || kind === Step.exported || kind === Step.start;
    });
    if (variable < 0) return undefined;
    const last = nodes[variable]!;
    if (this.steps.kindOf(last) === Step.start) return this.steps.wellKnown.at(last)?.file;
    if (variable === 0) return undefined;
    const exported = this.scopes.exportAt(last);
    if (exported) return this.scopes.fileOfFunction(exported.body);
    // The function that led into the scope saves looking for one.
    const { role, nodeKind } = this.heap;
    const scope = nodes[variable - 1]!;
    const before = nodes.findLast((node, index) => index < variable && role[node] !== role[scope]);
    const isFunction = before !== undefined && nodeKind[before] === NodeKind.closure;
    return isFunction ? this.scopes.fileOfFunction(before) : this.scopes.fileOf(scope);
  }
}

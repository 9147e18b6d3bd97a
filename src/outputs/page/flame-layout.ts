// Merges a profile's stacks into the boxes of a flame graph. Pure.
import type { StackEntry, StackProfile } from '../../model/profiles';

/** The widest. More would make the page slow to build, and be too thin to see. */
const MAX_BOXES = 800;

export interface Box {
  entry: StackEntry;
  /** Of itself and all below it. */
  value: number;
  /** The sum of the values to its left. */
  start: number;
  depth: number;
}

interface TreeNode {
  entry: StackEntry;
  value: number;
  children: Map<string, TreeNode>;
}

function merge({ samples }: StackProfile, measure: number): TreeNode[] {
  const root: TreeNode = { entry: { name: 'all' }, value: 0, children: new Map() };
  const nodes = [root];
  for (const { stack, values } of samples) {
    const value = values[measure] ?? 0;
    if (!(value > 0 && value < Infinity)) continue;
    root.value += value;
    let node = root;
    for (const entry of stack) {
      const key = `${entry.line}:${entry.file}\n${entry.name}`;
      if (!node.children.has(key)) {
        nodes.push({ entry, value: 0, children: new Map() });
        node.children.set(key, nodes.at(-1)!);
      }
      node = node.children.get(key)!;
      node.value += value;
    }
  }
  return nodes;
}

/** Each box comes before its children, and the widest child first. The first spans all. Empty if there is nothing. */
export function layOutFlames(profile: StackProfile, measure = 0): Box[] {
  const nodes = merge(profile, measure);
  const widestFirst = (a: TreeNode, b: TreeNode) => b.value - a.value;
  // The sort is stable, so a parent is kept before a child of the same value.
  const kept = new Set(nodes.toSorted(widestFirst).slice(0, MAX_BOXES));
  const boxes: Box[] = [];
  const place = ({ entry, value, children }: TreeNode, start: number, depth: number) => {
    boxes.push({ entry, value, start, depth });
    let next = start;
    for (const child of [...children.values()].filter((one) => kept.has(one)).sort(widestFirst)) {
      place(child, next, depth + 1);
      next += child.value;
    }
  };
  if (nodes[0]!.value > 0) place(nodes[0]!, 0, 0);
  return boxes;
}

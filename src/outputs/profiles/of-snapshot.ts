// The analyser's results, in the one form that flame graphs and pprof files are made from.
import { LIVE_BYTES, type StackEntry, type StackProfile } from '../../model/profiles';
import { stackOfPath } from './path-stack';

/** What is needed of a node of the analyser's dominator tree. */
export interface Dominator {
  name: string;
  path: string;
  file?: string;
  retainedSize: number;
  children: Dominator[];
}

/** What is needed of a holder in the analyser's comparison of two snapshots. */
export interface GrownHolder {
  name: string;
  path: string;
  file?: string;
  countDelta: number;
  sizeDelta: number;
}

const isForeign = (file = '') => /^node:|node_modules[\\/]/.test(file);

/** A child's path mostly goes on from its parent's, and then the rest is enough. */
function entryOf({ name, path, file }: Dominator, pathAbove: string): StackEntry {
  const rest = path.startsWith(pathAbove) ? path.slice(pathAbove.length) : '';
  const step = /^[.[ ]/.test(rest) ? rest.trimStart() : path;
  return { name: `${path} ${name}`.trim(), label: `${step} ${name}`.trim(), file, foreign: isForeign(file) };
}

/** Each object has what it retains, less what the objects that are listed under it do. */
export function dominatorsOf(root: Dominator): StackProfile {
  const pending = [{ node: root, stack: root.path ? [entryOf(root, '')] : [] }];
  const samples = [];
  for (const { node, stack } of pending) {
    const ownBytes = node.children.reduce((rest, child) => rest - child.retainedSize, node.retainedSize);
    const shown = stack.length > 0 ? stack : [{ name: '(smaller objects)', foreign: true }];
    if (ownBytes > 0) samples.push({ stack: shown, values: [ownBytes] });
    for (const child of node.children)
      pending.push({ node: child, stack: [...stack, entryOf(child, node.path)] });
  }
  return { measures: [LIVE_BYTES], samples };
}

export function growthOf(holders: readonly GrownHolder[]): StackProfile {
  return {
    measures: [{ type: 'growth', unit: 'bytes' }],
    samples: holders.map(({ path, file, sizeDelta }) => ({
      stack: stackOfPath(path, { file, foreign: isForeign(file) }),
      values: [sizeDelta],
    })),
  };
}

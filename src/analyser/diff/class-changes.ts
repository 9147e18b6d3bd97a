import type { ClassTotals } from '../analyses/constructors';
import { shown } from '../naming/names';
import type { ClassChange, SnapshotDiff } from '../types';

type Lists = Pick<SnapshotDiff, 'topAdded' | 'topGrowing' | 'topRemoved'>;

export function compareClasses(
  names: string[],
  before: ClassTotals,
  after: ClassTotals,
  limit: number,
): Lists {
  const changes = names.map((name, index): ClassChange => {
    const count = after.count[index] ?? 0;
    const selfSize = after.selfSize[index] ?? 0;
    return {
      name: shown(name),
      count,
      selfSize,
      countDelta: count - (before.count[index] ?? 0),
      selfSizeDelta: selfSize - (before.selfSize[index] ?? 0),
    };
  });
  changes.sort((a, b) => b.selfSizeDelta - a.selfSizeDelta || b.countDelta - a.countDelta);
  const direction = (change: ClassChange) => change.selfSizeDelta || change.countDelta;
  const grown = changes.filter((change) => direction(change) > 0);
  return {
    topAdded: grown.filter((change) => change.countDelta === change.count).slice(0, limit),
    topGrowing: grown.slice(0, limit),
    topRemoved: changes
      .filter((change) => direction(change) < 0)
      .reverse()
      .slice(0, limit),
  };
}

import { classify, type Heap } from '../graph/classes';
import { NONE, releaseGraph } from '../graph/graph';
import { Interner } from '../graph/interner';
import { DEFAULT_TOP, wholeNumber } from '../options';
import { readGraph } from '../reader/read';
import type { SnapshotSource } from '../reader/source';
import type { DiffOptions, SnapshotDiff } from '../types';
import { type SnapshotSummary, summariseSnapshot, tally } from './summary';
import { compareClasses } from './class-changes';
import { findHolders } from './holders';
import { identify, pairById, type Pairing } from './identity';
import { placeNodes, placeNodesAlike } from './placement';
import { Places } from './places';
import { findLikelyLeak, summarise } from './verdict';

function warningsFor({ sameProcess, reversed }: Pairing): string[] {
  if (reversed) return ['The first snapshot seems to be the later one. Give the earlier one first.'];
  if (sameProcess) return [];
  return [
    'The snapshots seem to come from different processes, or the ids were reset between them: their object ' +
      'ids do not correspond. New objects cannot be told from old, so holders are compared by path alone.',
  ];
}

function markSurvivors({ counterpartOf }: Pairing, after: SnapshotSummary): Uint8Array {
  const survived = new Uint8Array(after.totals.nodeCount);
  for (const counterpart of counterpartOf) if (counterpart !== NONE) survived[counterpart] = 1;
  return survived;
}

function firstIdByPlace({ placeOf, isValue, nodeId }: SnapshotSummary, placeCount: number): Uint32Array {
  const ids = new Uint32Array(placeCount);
  for (let node = 0; node < placeOf.length; node++) if (isValue[node]) ids[placeOf[node]!] ||= nodeId[node]!;
  return ids;
}

/**
 * Says what grew between two V8 heap snapshots, and what holds it. It blocks its thread for much of
 * the work, so run it outside a process that serves requests.
 *
 * @throws SnapshotError when an input cannot be read, or is not a whole snapshot.
 */
export async function diffSnapshots(
  earlier: SnapshotSource,
  later: SnapshotSource,
  { top = DEFAULT_TOP, onProgress }: DiffOptions = {},
): Promise<SnapshotDiff> {
  wholeNumber('top', top, 1);
  const classes = new Interner();
  const places = new Places();
  async function study<T>(snapshot: 'before' | 'after', source: SnapshotSource, learn: (heap: Heap) => T) {
    const heap = await readGraph(
      source,
      (nodes) => classify(nodes, classes),
      (ratio) => onProgress?.({ phase: 'reading', snapshot, ratio }),
    );
    onProgress?.({ phase: 'paths', snapshot });
    const learnt = learn(heap);
    releaseGraph(heap);
    return learnt;
  }

  // The later comes first, because its paths are the ones to report.
  const after = await study('after', later, (heap) =>
    summariseSnapshot(heap, identify(heap), placeNodes(heap, places)),
  );
  const { before, pairing } = await study('before', earlier, (heap) => {
    const identities = identify(heap);
    const pairing = pairById(identities, after);
    const counterparts = pairing.sameProcess ? { ...after, of: pairing.counterpartOf } : undefined;
    return {
      pairing,
      before: summariseSnapshot(heap, identities, placeNodesAlike(heap, places, counterparts)),
    };
  });

  const { sameProcess } = pairing;
  const growth = {
    places,
    classNames: classes.texts,
    before: tally(before, places.count),
    after: tally(after, places.count),
    added: sameProcess ? tally(after, places.count, markSurvivors(pairing, after)) : undefined,
    ids: firstIdByPlace(after, places.count),
  };
  // The verdict must not depend on how many rows are asked for.
  const holders = findHolders(growth, Math.max(top, DEFAULT_TOP));
  const { totalSize } = after.totals;
  const change = { totalSize, sizeDelta: totalSize - before.totals.totalSize, sameProcess };
  const likelyLeak = findLikelyLeak(holders, change);
  return {
    schemaVersion: 1,
    summary: summarise(likelyLeak, change),
    likelyLeak,
    sameProcess,
    warnings: warningsFor(pairing),
    before: before.totals,
    after: after.totals,
    countDelta: after.totals.nodeCount - before.totals.nodeCount,
    selfSizeDelta: change.sizeDelta,
    holders: holders.slice(0, top),
    ...compareClasses(classes.texts, before.classes, after.classes, top),
  };
}

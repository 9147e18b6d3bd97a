/** Sizes are in bytes throughout. Every name and path has its control characters escaped. */

export interface Progress {
  phase: 'reading' | 'dominators' | 'paths';
  /** In a diff, which of the two snapshots. */
  snapshot?: 'before' | 'after';
  /** How much of the input has been read, from 0 to 1, where its length is known. */
  ratio?: number;
}

export interface DiffOptions {
  /** The most rows in each list. Default 20. */
  top?: number;
  onProgress?: (progress: Progress) => void;
}

export interface AnalyzeOptions extends DiffOptions {
  /** Levels of the dominator tree, at most 100. Default 4. */
  depth?: number;
  /** Lists only the retainers and the tree under the object with this id. */
  id?: number;
  /** Shows the text of strings, and keys that look like data. They may be secrets. Default false. */
  strings?: boolean;
}

export interface ClassSummary {
  /** A constructor, or a kind of value in brackets, such as `(string)`. */
  name: string;
  count: number;
  selfSize: number;
  /** What its instances retain. An instance that another dominates is not counted twice. */
  retainedSize: number;
}

export interface Retainer {
  /** V8's object id, which DevTools shows after an `@`. */
  id: number;
  name: string;
  selfSize: number;
  /** What would be freed with it. */
  retainedSize: number;
  /** The shortest strong path from a root, such as `globalThis.handler → sessions.get(*)`. */
  path: string;
  /** The script that declares the last variable on the path. */
  file?: string;
}

export interface DominatorNode extends Retainer {
  /** The largest of the values that it alone keeps alive. */
  children: DominatorNode[];
  /** The values directly under it that `children` leaves out. */
  omitted: { count: number; retainedSize: number };
}

export interface SnapshotTotals {
  nodeCount: number;
  edgeCount: number;
  /** The sum of all self sizes. */
  totalSize: number;
}

export interface SnapshotAnalysis extends SnapshotTotals {
  schemaVersion: 1;
  /** The part of `totalSize` that no strong path reaches. */
  unreachableSize: number;
  /** How many constructors there are, listed or not. */
  classCount: number;
  /** By retained size, largest first. */
  classes: ClassSummary[];
  /** The biggest retainers, largest first. */
  dominators: Retainer[];
  tree: DominatorNode;
}

export interface ClassChange {
  name: string;
  /** In the later snapshot, as is `selfSize`. */
  count: number;
  selfSize: number;
  countDelta: number;
  selfSizeDelta: number;
}

/** A variable or a collection under which the heap grew. */
export interface Holder {
  /** With `*` for any index or key: `users.get(*).history` stands for every user's history. */
  path: string;
  /** The script that declares the last variable on the path. */
  file?: string;
  /** The holder's constructor. */
  name: string;
  /** The id of one such holder in the later snapshot. */
  id: number;
  /** The net growth in values held, and in bytes. */
  countDelta: number;
  sizeDelta: number;
  /** The values and bytes that the earlier snapshot lacks. Absent when ids do not correspond. */
  newCount?: number;
  newSize?: number;
  /** Up to three constructors that it gained: that of its entries, then those that grew most. */
  gained: { name: string; countDelta: number; sizeDelta: number }[];
}

export interface SnapshotDiff {
  schemaVersion: 1;
  /** One sentence: the likely leak, or that there is none. */
  summary: string;
  likelyLeak: Holder | null;
  /** False when object ids do not correspond. Holders are then matched by path alone. */
  sameProcess: boolean;
  warnings: string[];
  before: SnapshotTotals;
  after: SnapshotTotals;
  countDelta: number;
  selfSizeDelta: number;
  /** By net growth, largest first. */
  holders: Holder[];
  /** Constructors that had no instance before. */
  topAdded: ClassChange[];
  /** Constructors that grew, those just added among them. */
  topGrowing: ClassChange[];
  /** Constructors that shrank or vanished. */
  topRemoved: ClassChange[];
}

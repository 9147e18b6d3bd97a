// What the search for holders needs from its caller.
import type { Frame } from '../../model/suspects';
import type { Locator } from '../locate/locator';
import type { Job } from '../schedule/job';

interface FinderConditions {
  /** An alert is firing, or somebody has asked for this search. */
  confirmed: boolean;
  /** No holder accounts for the growth yet. */
  unexplained: boolean;
  /** `follow` also weighs and names the largest holders. */
  wantsLargest: boolean;
  /** The time between two rounds of `follow` just now. */
  intervalMs: number;
  /** `forcedGc.maxPauseMs`. Until `confirmed`, a lower limit applies. */
  maxPauseMs: number;
  /** How much memory the walk's own records may take. */
  allowanceBytes: number;
}

export interface FinderHost {
  locator: Locator;
  /** Asked often, so any of them may change at any time. */
  conditions(): FinderConditions;
  /** Objects of the guardian, which the walk stays out of. */
  own(): unknown[];
  /** Objects and functions of the application that no module or handle leads to, such as a test's function. */
  roots?: readonly object[] | undefined;
  /** Name also what adds next to nothing beside the heaviest, which may be a known leak or a mock's record. */
  namesLightHolders?: boolean;
  /** The time of a count, where that is not the real time. */
  now?(): number;
  /** A function that the main bundle has in a top-level variable, by which the walk knows that scope for ours. */
  marker: unknown;
  /** Who opens sockets, if that is known. */
  socketOpener(): Job<Frame | undefined>;
  fail(error: unknown): void;
  /** Runs work that cannot wait for a slice: it books the time, and catches what is thrown. */
  runBetweenSlices(work: () => void): void;
}

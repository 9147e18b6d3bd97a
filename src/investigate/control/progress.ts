// When an open search walks again, concludes, or is no longer needed. It counts in checks: one each interval, and
// more often near a limit or on demand.
import type { FloorTrend } from '../../model/trends';
import { hasRisen } from './answer';

/** An answer must hold for this many checks, in which a second leak can turn up. After the longer wait it stands anyway. */
const SETTLE_CHECKS = { thorough: 6, anyway: 40 };

/** Without an answer it walks again after this many checks, and after twice as many each time. */
const FIRST_RETRY_CHECKS = 8;

/** A suspicion that comes and goes must not restart the walk each time, so a search outlasts it by this many checks. */
const LINGER_CHECKS = 8;

/** How far the search has got. */
interface SearchState {
  walking: boolean;
  /** The application's own state has been walked, and what was found there has been judged. */
  thorough: boolean;
  /** Neither walking nor sampling. */
  idle: boolean;
}

interface Outlook {
  /** The latest ranking accounts for the growth. */
  explained: boolean;
  /** Some suspect is shown, even if it accounts for little. */
  hasSuspects: boolean;
  floors: readonly FloorTrend[];
}

type NextMove = 'continue' | 'walk-again' | 'conclude';

/** The course of one search. */
export class SearchProgress {
  answered = false;
  /** Checks in a row: with nothing growing, with an answer, and with neither an answer nor a walk. */
  private calmChecks = 0;
  private explainedChecks = 0;
  private stuckChecks = 0;
  private retries = 0;

  /** `baseline` is the floors when the search last had an answer or a walk. */
  constructor(private baseline: readonly FloorTrend[]) {}

  get unexplained(): boolean {
    return this.explainedChecks === 0;
  }

  /** Counts one check, and returns whether the search is still needed. */
  isNeeded(suspicious: boolean): boolean {
    this.calmChecks = suspicious ? 0 : this.calmChecks + 1;
    return this.calmChecks <= LINGER_CHECKS;
  }

  decide(search: SearchState, { explained, hasSuspects, floors }: Outlook): NextMove {
    this.explainedChecks = explained ? this.explainedChecks + 1 : 0;
    this.stuckChecks = explained || search.walking ? 0 : this.stuckChecks + 1;
    if (this.stuckChecks === 0) this.baseline = floors;
    if (this.isRetryDue(floors)) {
      this.retries++;
      this.answered = false;
      this.stuckChecks = 0;
      this.baseline = floors;
      return 'walk-again';
    }
    if (this.hasSettled(search) && !this.answered) {
      this.answered = true;
      return 'conclude';
    }
    const hasNothingLeftToTry = this.stuckChecks > 0 && search.idle;
    if (hasSuspects && hasNothingLeftToTry) this.answered = true;
    return 'continue';
  }

  private isRetryDue(floors: readonly FloorTrend[]): boolean {
    return this.stuckChecks > FIRST_RETRY_CHECKS * 2 ** this.retries && hasRisen(this.baseline, floors);
  }

  private hasSettled({ thorough }: SearchState): boolean {
    return this.explainedChecks >= SETTLE_CHECKS[thorough ? 'thorough' : 'anyway'];
  }
}

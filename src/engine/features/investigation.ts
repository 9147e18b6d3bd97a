import type { GrowingState, ProfileRecord } from '../../model/records';
import type { InvestigationStatus, Suspect } from '../../model/suspects';
import type { FloorTrend } from '../../model/trends';
import type { Context, Feature } from '../context';

export interface InvestigationInput {
  timestamp: number;
  clockMs: number;
  floors: FloorTrend[];
  heapUsedBytes: number;
  /** The severity of the worst leak or pressure alert. */
  severity?: Suspect['severity'];
  watched: GrowingState[];
}

export interface Investigation extends Feature {
  /** Called once an interval. */
  update(input: InvestigationInput): void;
  status(): InvestigationStatus;
  /** Best first. */
  suspects(): Suspect[];
  /** The growing holders that it found, as `context` records. */
  records(): ProfileRecord[];
}

export function createInvestigation(context: Context): Investigation {
  void context;
  return {
    start() {},
    stop() {},
    update() {},
    status: () => ({ state: 'off' }),
    suspects: () => [],
    records: () => [],
  };
}

// The state of the process at one check, and what it calls for.
import type { Severity } from '../../model/alerts';
import type { GrowingState } from '../../model/records';
import type { QuickReading } from '../../model/sample';
import type { FloorTrend } from '../../model/trends';

/** With less time left than this, the search uses more of the processor, in inverse proportion. */
const NEAR_DEATH_MS = 420_000;

export interface InvestigationInput {
  timestamp: number;
  /** The time until the next check. */
  checkIntervalMs: number;
  reading: QuickReading;
  floors: FloorTrend[];
  /** The severity of the worst leak or pressure alert. */
  severity?: Severity | undefined;
  /** A pressure alert is firing. */
  underPressure: boolean;
  /** Until a limit that is minutes away at most, whether or not an alert fires yet. Otherwise infinite. */
  timeLeftMs: number;
  /** Memory grows, and only a holder's count can show that it is not garbage. */
  unconfirmedGrowth: boolean;
  watched: GrowingState[];
}

/** A floor that leaks counts as an alert even while that is held back, as for a known leak. */
export function severityOf({ severity, floors }: InvestigationInput): Severity | undefined {
  return severity ?? (floors.some(({ state }) => state === 'leaking') ? 'warning' : undefined);
}

/** An alert fires, or will have to name its culprit as soon as it does. */
export function wantsAnswer(input: InvestigationInput): boolean {
  return severityOf(input) !== undefined || input.timeLeftMs < Infinity;
}

/** Whether a search is called for. */
export function isSuspicious(input: InvestigationInput): boolean {
  // Native memory wavers too much for its mere rising to be worth a walk.
  const rises = input.floors.some(({ state, resource }) => state === 'rising' && resource !== 'native');
  return rises || input.unconfirmedGrowth || wantsAnswer(input);
}

export const isDeathNear = ({ timeLeftMs }: InvestigationInput): boolean => timeLeftMs < NEAR_DEATH_MS;

/** How much more the heap can take. */
export const roomBytesOf = ({ reading }: InvestigationInput): number =>
  Math.min(reading.heapCeilingBytes - reading.heapUsedBytes, reading.systemRoomBytes);

/** How many times its usual share of the processor the search may use. */
export const cpuBoost = ({ timeLeftMs }: InvestigationInput): number =>
  Math.max(1, NEAR_DEATH_MS / timeLeftMs);

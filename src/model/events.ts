import type { AlertEvent } from './alerts';
import type { GuardResult } from './guards';
import type { LastWords } from './last-words';
import type { Direction, RecordKind } from './records';
import type { Report } from './report';
import type { GcEvent } from './sample';

interface SizeEvent {
  kind: RecordKind;
  /** The record's name, so bounded in number. */
  name: string;
  direction?: Direction;
  bytes: number;
}

/** What features tell each other. A listener that throws is counted as an error and harms no other. */
export interface Events {
  gc: GcEvent;
  /** A payload or an operation was sized. */
  size: SizeEvent;
  alert: AlertEvent;
  guard: GuardResult;
  /** An interval has ended, or pressure has changed between two. The alert events have been sent. */
  interval: { report: () => Report; urgent: boolean };
  /** Something of ours has inflated the RSS, so its history no longer says anything about the application. */
  'rss-disturbed': undefined;
  /** The history shows that the run before this one died under an alert. */
  'last-words': LastWords;
}

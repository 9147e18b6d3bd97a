import type { Alert } from './alerts';
import type { Suspect } from './suspects';

/** What a history tells of an earlier process that ended under a leak or pressure alert, with no exit. */
export interface LastWords {
  /** The whole story, in a sentence or two. */
  summary: string;
  /** The worst leak or pressure alert that was firing. */
  alert: Alert;
  /** The top suspect, if it had one. */
  suspect?: Suspect;
  pid: number;
  /** When it last wrote to the history, in milliseconds since the epoch. */
  lastSeenAt: number;
  uptimeSeconds: number;
}

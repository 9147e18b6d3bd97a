/** What the host gives the watchdog, as JSON in its one argument. */
export interface DiffJob {
  /** The command line's script, and the two snapshots. */
  cli: string;
  from: string;
  to: string;
  timeoutMs: number;
  maxRssBytes: number;
}

/** What the watchdog prints: small, so that the host never parses the diff itself. */
export interface DiffAnswer {
  ok: boolean;
  /** The diff's summary, or why there is none. */
  text: string;
}

/** The child's answer is cut to this many characters. */
export const MAX_ANSWER_LENGTH = 2000;

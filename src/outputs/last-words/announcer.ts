// Tells, once, that the run before this one died under an alert:
// 1. Read the end of the history, and find a run that stops under a leak or pressure alert (previous-run.ts).
// 2. Make sure that it is dead, and that this process is more than a probe. If that takes time, look again later.
// 3. Word it (sentence.ts), and hand it over to be printed, sent and noted in the history.
import type { LastWords } from '../../model/last-words';
import type { OnError } from '../files/disk';
import { writerState } from '../history/origin';
import { findUnfinishedRun, readTail, type UnfinishedRun } from './previous-run';
import { lastWordsOf } from './sentence';

/** Another script than the dead run's may be a probe, whose stderr nobody reads. Kubernetes gives one a second. */
const PROBE_MS = 1000;

/** A run that cannot be looked up counts as dead when it has written nothing for this long. */
const SILENCE = { intervals: 3, minMs: 5000 };

interface AnnouncerHost {
  /** The history file, and this process's run and main script in it. */
  path: string;
  run: string;
  script: string;
  tell(words: LastWords, earlierRun: string): void;
  onError: OnError;
}

/** How long to wait before telling of `unfinished`. Infinity while it is running. */
function waitMsFor({ report, origin, script }: UnfinishedRun, ownScript: string): number {
  const state = writerState(report.process.pid, origin);
  if (state === 'running') return Infinity;
  const silenceMs = Math.max(SILENCE.minMs, SILENCE.intervals * report.detection.intervalMs);
  const silentForMs = Math.max(0, Date.now() - report.timestamp);
  return Math.max(state === 'unknown' ? silenceMs - silentForMs : 0, script === ownScript ? 0 : PROBE_MS);
}

/** Looks at the history in the background. Returns a function that cancels it. */
export function announcePreviousRun(host: AnnouncerHost): () => void {
  let cancelled = false;
  let timer: NodeJS.Timeout | undefined;

  async function look(seenBefore?: UnfinishedRun): Promise<void> {
    // A history that cannot be read is reported when it is written.
    const tail = await readTail(host.path).catch(() => []);
    const unfinished = cancelled ? undefined : findUnfinishedRun(tail, host.run);
    if (!unfinished) return;
    const waitMs = seenBefore ? 0 : waitMsFor(unfinished, host.script);
    if (waitMs === Infinity) return;
    if (waitMs > 0) {
      // eslint-disable-next-line @typescript-eslint/no-misused-promises -- it never rejects
      timer = setTimeout(() => look(unfinished).catch(host.onError), waitMs).unref();
      return;
    }
    if (seenBefore && seenBefore.report.timestamp !== unfinished.report.timestamp) return;
    const words = lastWordsOf(unfinished.report, unfinished.script);
    if (words) host.tell(words, unfinished.run);
  }

  look().catch(host.onError);
  return () => {
    cancelled = true;
    clearTimeout(timer);
  };
}

import type { Alert } from '../model/alerts';
import { formatBytes, formatDuration, formatPercent } from '../model/format';
import type { Detection, MemoryReport } from '../model/report';

/** The state of the process in a sentence or two. `alerts` is worst first. */
export function verdictOf(alerts: readonly Alert[], detection: Detection, memory: MemoryReport): string {
  if (alerts[0]) return alerts[0].summary;
  if (detection.phase === 'disabled') return 'The guardian is switched off.';
  const heap = `the heap holds ${formatBytes(memory.heapFloorBytes)}, ${formatPercent(memory.heapPressure)} of its limit`;
  if (detection.unjudged?.[0]) return `Could not judge. ${detection.unjudged[0].message} So far ${heap}.`;
  if (memory.floors.some(({ state }) => state === 'leaking'))
    return `Something is growing, with no alert: it may be a known leak, or a cache with a limit; ${heap}.`;
  if (memory.floors.some(({ state }) => state === 'rising')) {
    return `Something is growing, but it is too early to call it a leak; ${heap}.`;
  }
  if (detection.phase === 'watching') return `No sign of a leak; ${heap}.`;
  const seconds = ((detection.intervalsToJudge - detection.intervals) * detection.intervalMs) / 1000;
  return `Too early to tell: a leak can be told in about ${formatDuration(seconds)}. So far ${heap}.`;
}

import type { Condition, Severity } from '../../model/alerts';
import { formatBytes, formatPercent } from '../../model/format';
import type { Sample } from '../../model/sample';
import type { Suspect } from '../../model/suspects';
import type { PressureThresholds } from '../../model/thresholds';
import { suspectEvidence } from './culprit';
import { severityOf, type Firing } from './severity';

/** Pressure must ease by this share before its alert does. */
const HYSTERESIS = 0.06;

export type PressureReading = Pick<
  Sample,
  'heapFloorBytes' | 'heapSurgeBytes' | 'heapCeilingBytes' | 'container' | 'rssBytes'
>;

interface Gauge {
  id: string;
  usedBytes: number;
  limitBytes: number;
  thresholds: Record<Severity, number>;
  subject: string;
  advice: string;
}

function gaugesOf(reading: PressureReading, thresholds: PressureThresholds): Gauge[] {
  const { heapFloorBytes, heapSurgeBytes = 0, heapCeilingBytes } = reading;
  // An estimate is worth an alert only when the next collection may come too late.
  const surges =
    heapSurgeBytes > heapFloorBytes && heapSurgeBytes >= thresholds.heapCriticalRatio * heapCeilingBytes;
  const heap: Gauge = {
    id: 'pressure:heap',
    usedBytes: surges ? heapSurgeBytes : heapFloorBytes,
    limitBytes: heapCeilingBytes,
    thresholds: { warning: thresholds.heapWarningRatio, critical: thresholds.heapCriticalRatio },
    subject: surges ? 'By an estimate, the fast-growing heap' : 'After garbage collection the heap',
    advice: 'The process dies at the limit: shed load, restart it, or raise --max-old-space-size.',
  };
  if (!reading.container) return [heap];
  const container: Gauge = {
    id: 'pressure:container',
    usedBytes: reading.container.workingSetBytes,
    limitBytes: reading.container.limitBytes,
    thresholds: { warning: thresholds.containerWarningRatio, critical: thresholds.containerCriticalRatio },
    subject: 'The container',
    advice: `This process holds ${formatBytes(reading.rssBytes)}. The kernel kills at the limit: shed load, restart, or raise it.`,
  };
  return [heap, container];
}

export function pressureConditions(
  reading: PressureReading,
  thresholds: PressureThresholds,
  suspect: Suspect | undefined,
  firing: Firing,
): Condition[] {
  return gaugesOf(reading, thresholds).flatMap(
    ({ id, usedBytes, limitBytes, subject, advice, thresholds }) => {
      const ratio = usedBytes / limitBytes;
      const severity = severityOf(ratio, thresholds, firing(id), HYSTERESIS);
      if (!severity) return [];
      const state = `${subject} is at ${formatPercent(ratio)} of its limit (${formatBytes(usedBytes)} of ${formatBytes(limitBytes)}).`;
      return {
        id,
        kind: 'pressure',
        severity,
        summary: `${state} ${suspect ? `Top suspect: ${suspect.summary}. ` : ''}${advice}`,
        evidence: { ratio, usedBytes, limitBytes, ...suspectEvidence(suspect) },
      };
    },
  );
}

import { SEVERITIES, type Alert, type AlertEvent } from '../../model/alerts';
import type { Report, TimelinePoint } from '../../model/report';
import type { Suspect } from '../../model/suspects';
import type { EndEntry, Line, SampleEntry } from '../../outputs/history/lines';

/** As many as a live report has. */
const TIMELINE_POINTS = 240;

/** What is known of one process, from its start to its last line. */
export interface ProcessRun {
  /** Its last state. */
  report: Report;
  /** The rest is known from a history only. */
  history?: {
    script: string;
    events: AlertEvent[];
    samples: Line<SampleEntry>[];
    /** The latest that were named. They leave the report when the growth stops. */
    lastSuspects: Suspect[];
    end?: EndEntry;
  };
}

function timelineOf(samples: Line<SampleEntry>[]): TimelinePoint[] {
  const step = Math.ceil(samples.length / TIMELINE_POINTS);
  return samples
    .filter((_, i) => (samples.length - 1 - i) % step === 0)
    .map(({ timestamp, memory: { heapUsedBytes, heapFloorBytes, externalBytes, rssBytes } }) => ({
      timestamp,
      heapUsedBytes,
      heapFloorBytes,
      externalBytes,
      rssBytes,
    }));
}

function withSample(
  report: Report,
  { timestamp, uptimeSeconds, intervals, phase, memory }: Line<SampleEntry>,
): Report {
  return {
    ...report,
    timestamp,
    process: { ...report.process, uptimeSeconds },
    detection: { ...report.detection, intervals, phase },
    memory: { ...report.memory, timeLeftSeconds: undefined, ...memory },
  };
}

/** Applies an alert to the last report, for when the process died before writing the report that follows it. */
function withEvent(report: Report, { state, timestamp, ...alert }: AlertEvent): Report {
  const rank = ({ severity }: Alert) => SEVERITIES.indexOf(severity);
  const others = report.analysis.alerts.filter(({ id }) => id !== alert.id);
  const alerts = (state === 'resolved' ? others : [alert, ...others]).sort((a, b) => rank(b) - rank(a));
  return {
    ...report,
    timestamp,
    status: alerts[0]?.severity ?? 'ok',
    verdict: alerts[0]?.summary ?? 'No alert is firing.',
    analysis: { ...report.analysis, alerts },
  };
}

function assemble(unordered: Line[]): ProcessRun[] {
  // A rotation repeats the latest report.
  const lines = [...new Map(unordered.map((line) => [line.sequence, line])).values()];
  lines.sort((a, b) => a.sequence - b.sequence);
  const base = lines.findLast((line) => line.type === 'report');
  if (!base) return [];
  let { report } = base;
  for (const line of lines.slice(lines.indexOf(base) + 1)) {
    if (line.type === 'sample') report = withSample(report, line);
    if (line.type === 'alert') report = withEvent(report, line.alert);
  }
  const samples = lines.filter((line) => line.type === 'sample');
  const events = lines.flatMap((line) => (line.type === 'alert' ? [line.alert] : []));
  const lastSuspects =
    lines
      .map((line) => (line.type === 'report' ? line.report.analysis.suspects : []))
      .findLast(({ length }) => length > 0) ?? [];
  const last = lines.at(-1);
  return [
    {
      report: { ...report, memory: { ...report.memory, timeline: timelineOf(samples) } },
      history: {
        script: base.script,
        events,
        samples,
        lastSuspects,
        end: last?.type === 'end' ? last : undefined,
      },
    },
  ];
}

/** The runs of a history, in the order in which they first wrote to it. */
export function runsOf(lines: Line[]): ProcessRun[] {
  const byRun = new Map<string, Line[]>();
  for (const line of lines) {
    if (!byRun.get(line.run)?.push(line)) byRun.set(line.run, [line]);
  }
  return [...byRun.values()].flatMap(assemble);
}

/** After a crash and a restart the newest run is healthy, and the one before it is the one to read. */
export function defaultRun(runs: ProcessRun[]): ProcessRun | undefined {
  const hasMemoryAlert = ({ report }: ProcessRun) =>
    report.analysis.alerts.some(({ kind }) => kind === 'leak' || kind === 'pressure');
  return runs.findLast(hasMemoryAlert) ?? runs.at(-1);
}

import type { Alert, AlertEvent } from '../../model/alerts';
import { formatDuration } from '../../model/format';
import type { Report } from '../../model/report';
import { isMemory, type Resource } from '../../model/trends';
import type { ProcessRun } from '../post-mortem/runs';
import { gapLines, memoryLine, processLabel, suspectLines } from '../post-mortem/text';

export type Outcome = 'leak' | 'undecided' | 'unjudged' | 'no-leak' | 'too-short';

interface Judgement {
  outcome: Outcome;
  /** Not yet `printable`. */
  lines: string[];
}

/** A process that allocates less than this share of what it did while growing no longer gets traffic. */
const IDLE_SHARE = 0.5;
/** A run that ends while a floor rises must be this many times the shortest run: the alert may have been moments away. */
const RISING_FACTOR = 2;
/** Compiled code lifts a healthy floor too, so a rise casts doubt only if it would add this much in the shortest run. */
const SIGNIFICANT_RISE_BYTES = 4_000_000;
/** A process that lived this many times as long as needed, and still lacks intervals, was not just brief. */
const BLOCKED_FACTOR = 1.5;
const SUSPECTS_SHOWN = 3;
/** A test runner can start hundreds of processes. */
const PROCESSES_SHOWN = 8;

/** The lowest allocation rate between two times. Higher ones may be the guardian's own investigation. */
function lowestAllocationRate({ history }: ProcessRun, from: number, to: number): number {
  return (history?.samples ?? [])
    .filter(({ timestamp }) => timestamp > from && timestamp <= to)
    .reduce((least, { memory }) => Math.min(least, memory.allocationBytesPerSecond), Infinity);
}

/**
 * An alert resolves when growth stops, and growth also stops when the traffic of a test ends. It was a bounded
 * cache, and no leak, only if the process went on working meanwhile or the memory came back.
 */
function stoppedWithTraffic(run: ProcessRun, resolved: AlertEvent): boolean {
  const fired = run.history?.events.find(({ id, since }) => id === resolved.id && since === resolved.since);
  const { resource, floorBytes, count, windowSeconds } = (fired ?? resolved).evidence;
  const floor = run.report.memory.floors.find((trend) => trend.resource === resource)?.floor ?? Infinity;
  const kept = floor >= Number(floorBytes ?? count ?? 0);
  const { since, timestamp } = resolved;
  const whileGrowing = lowestAllocationRate(run, since - Number(windowSeconds) * 1000, since);
  return (
    kept && whileGrowing < Infinity && lowestAllocationRate(run, since, timestamp) < whileGrowing * IDLE_SHARE
  );
}

function resolvedLeaks({ history }: ProcessRun): AlertEvent[] {
  return (history?.events ?? []).filter(({ kind, state }) => kind === 'leak' && state === 'resolved');
}

const suspectsOf = ({ history, report }: ProcessRun) => history?.lastSuspects ?? report.analysis.suspects;

function hasLeaked(run: ProcessRun): boolean {
  // A known leak does alert when a limit is near. An alert names a known leak only if there is no other suspect.
  const isNewLeak = ({ kind, evidence }: Alert) =>
    kind === 'leak' && !suspectsOf(run).some(({ id, ignored }) => ignored && id === evidence.suspectId);
  return (
    run.report.analysis.alerts.some(isNewLeak) ||
    resolvedLeaks(run).some((event) => isNewLeak(event) && stoppedWithTraffic(run, event))
  );
}

/** The resources that leak with no alert, because the search has yet to tell whether the leak is a known one. */
function unexplainedLeaks({ memory, analysis }: Report): Resource[] {
  const known = analysis.suspects.flatMap(({ ignored, resources }) => (ignored ? resources : []));
  return memory.floors
    .filter(({ state, resource }) => state === 'leaking' && !known.includes(resource))
    .map(({ resource }) => resource);
}

/** It lived long enough to be judged, but its event loop seldom turned. */
function wasBlocked({ process, detection }: Report): boolean {
  return process.uptimeSeconds * 1000 > detection.intervalsToJudge * detection.intervalMs * BLOCKED_FACTOR;
}

/** The resources that were rising at the end, fast enough to matter. */
function stillRising({ memory, detection }: Report): Resource[] {
  const shortestRunSeconds = (detection.intervalsToJudge * detection.intervalMs) / 1000;
  const significantRate = SIGNIFICANT_RISE_BYTES / shortestRunSeconds;
  return memory.floors
    .filter(({ state }) => state === 'rising')
    .filter(({ resource, ratePerSecond }) => !isMemory(resource) || ratePerSecond >= significantRate)
    .map(({ resource }) => resource);
}

/** The alerts that are firing, and the leak alerts that resolved. */
function alertLines(run: ProcessRun): string[] {
  return [
    ...run.report.analysis.alerts.map(
      ({ severity, id, summary }) => `${severity.toUpperCase()} ${id}: ${summary}`,
    ),
    ...resolvedLeaks(run).map((event) => {
      const how = stoppedWithTraffic(run, event)
        ? 'stopped only when the load did'
        : 'levelled off, so it does not count';
      return `${event.id} ${how}. ${event.summary.replace(/^Resolved\. /, '')}`;
    }),
  ];
}

function judgeProcess(run: ProcessRun): Judgement {
  const { report } = run;
  const { phase, intervals, intervalsToJudge, intervalMs } = report.detection;
  const result = (outcome: Outcome, headline: string, more: string[]) => ({
    outcome,
    lines: [`${processLabel(run)}: ${headline}`, ...[...alertLines(run), ...more].map((line) => `  ${line}`)],
  });
  const duration = (count: number) => formatDuration((count * intervalMs) / 1000);
  const suspects = suspectsOf(run).slice(0, SUSPECTS_SHOWN).flatMap(suspectLines);

  if (hasLeaked(run)) return result('leak', 'leaks', [...suspects, ...gapLines(report)]);
  if (report.detection.unjudged?.length)
    return result('unjudged', 'not judged', [...gapLines(report), ...suspects]);
  if (phase !== 'watching') {
    const hint = wasBlocked(report)
      ? ['Intervals pass only while the event loop turns, and it seldom did.']
      : [];
    const headline = `not judged: it ran ${intervals} of the ${intervalsToJudge} intervals (${duration(intervalsToJudge)}) needed`;
    return result('too-short', headline, [...hint, ...suspects]);
  }
  const unexplained = unexplainedLeaks(report).join(', ');
  if (unexplained)
    return result(
      'undecided',
      `not judged: leaking (${unexplained}), and the holder is not yet found`,
      suspects,
    );
  const rising = stillRising(report).join(', ');
  if (rising && intervals < intervalsToJudge * RISING_FACTOR)
    return result('undecided', `not judged: still rising at the end (${rising})`, suspects);
  const doubt = rising ? [`Still rising at the end: ${rising}. A longer run would tell.`] : [];
  const hasKnownLeak = suspectsOf(run).some(({ ignored }) => ignored);
  const headline = `no ${hasKnownLeak ? 'new ' : ''}leak in ${duration(intervals)}; ${memoryLine(report)}`;
  return result('no-leak', headline, [...doubt, ...(hasKnownLeak ? suspects : [])]);
}

const WORST_FIRST: Outcome[] = ['leak', 'unjudged', 'undecided', 'no-leak', 'too-short'];

const CLOSINGS: Record<Outcome, string> = {
  leak: 'Leak found.',
  undecided: 'The run was too short to judge: it ended while something was growing. Run it for longer.',
  unjudged: 'The run could not be judged, so a leak is not ruled out.',
  'no-leak': 'No leak found.',
  'too-short': 'The run was too short to judge. Run it for longer, or lower HEAP_GUARDIAN_INTERVAL_MS.',
};

/** A leak or a doubt in any process decides. Otherwise one process that ran long enough will do: helpers are often brief. */
export function judge(runs: ProcessRun[]): Judgement {
  const all = runs
    .map(judgeProcess)
    .sort((a, b) => WORST_FIRST.indexOf(a.outcome) - WORST_FIRST.indexOf(b.outcome));
  const outcome = all[0]?.outcome;
  if (!outcome) {
    const line =
      'Nothing to judge: no Node.js process reported. The command must start one, keep NODE_OPTIONS and leave the guardian enabled.';
    return { outcome: 'too-short', lines: [line] };
  }
  const hidden = all.length > PROCESSES_SHOWN ? [`and ${all.length - PROCESSES_SHOWN} more`] : [];
  const unjudged = all.filter((each) => each.outcome === 'too-short').length;
  const caveat =
    outcome === 'no-leak' && unjudged > 0
      ? ` Not judged: ${unjudged} of ${all.length} processes and threads.`
      : '';
  return {
    outcome,
    lines: [
      ...all.slice(0, PROCESSES_SHOWN).flatMap(({ lines }) => lines),
      ...hidden,
      CLOSINGS[outcome] + caveat,
    ],
  };
}

import { CONFIG } from '../../collector-config/src/config';
import {
  equals,
  HEAP_LABELS,
  labelList,
  LABELS,
  SUSPECT_LABELS,
  undotted,
} from '../../collector-config/src/promql';
import { buildDashboard, rowLink } from './dashboard';
import { chartPanel, type Panel, rising, statPanel, tablePanel, TIME_LEFT, whenAboveZero } from './panels';
import { HEAP_LEGEND, onHeap, type Queries } from './queries';
import {
  confidenceColumn,
  formerSuspectsPanel,
  HEAP_HEADINGS,
  SUSPECT_HEADINGS,
  verdictPanel,
} from './shared-panels';

/** More lines than this cannot be told apart. */
const TOP = 10;

/** As long as the alert for a vanished instance lasts. */
const KILLED_WITHIN = '15m';

function totals(q: Queries): Panel[] {
  /** Zero only if there is any of `population`. Otherwise the panel says `empty`. */
  const count = (
    title: string,
    description: string,
    color: string,
    heaps: string,
    population = q.reporting,
    empty = 'No data',
  ) =>
    statPanel({
      title,
      description,
      empty,
      unit: 'short',
      steps: whenAboveZero(color),
      expr: `count(${heaps}) or 0 * count(${population})`,
    });
  const critical = `${q.perHeap('alerts', [], [equals(LABELS.severity, 'critical')])} > 0`;
  return [
    verdictPanel('First to run out', q.verdict(KILLED_WITHIN)),
    statPanel({
      title: 'Watched',
      description: 'Processes and worker threads that report.',
      unit: 'short',
      expr: `count(${q.reporting})`,
    }),
    count(
      'Not judged',
      'Those that cannot tell whether they leak, as in their first minutes.',
      'blue',
      q.notJudged,
    ),
    count('Leaking', 'Those with a confirmed leak.', 'orange', q.leaking, q.judged, 'Unknown'),
    count('Critical', 'Those with a critical alert of any kind.', 'red', critical),
    count(
      'Killed',
      `Those that vanished in the last ${KILLED_WITHIN} while nearly out of memory.`,
      'red',
      q.killed(KILLED_WITHIN),
    ),
  ];
}

function whoDiesFirst(q: Queries): Panel {
  const ofLeaking = (expr: string) => `${expr} and ${q.leaking}`;
  return tablePanel({
    title: 'Who dies first',
    description: 'Leaking processes, by the time left until their nearest memory limit.',
    empty: 'No leak is reported',
    labels: HEAP_HEADINGS,
    ascending: true,
    columns: [
      { title: 'Time left', unit: 's', steps: TIME_LEFT, expr: q.timeLeft },
      { title: 'Growth', unit: 'Bps', expr: ofLeaking(`(${q.growth} or 0 * (${q.leaking}))`) },
      { title: 'Heap floor', unit: 'decbytes', expr: ofLeaking(q.perHeap('heapFloor')) },
      {
        title: 'Heap pressure',
        unit: 'percentunit',
        steps: rising(CONFIG.heapRatio),
        expr: ofLeaking(q.perHeap('heapPressure')),
      },
      { title: 'Threads', unit: 'short', expr: ofLeaking(q.perHeap('threads')) },
      { title: 'Descriptors', unit: 'short', expr: ofLeaking(q.perHeap('descriptors')) },
    ],
    links: { Host: rowLink('process'), Instance: rowLink('process') },
  });
}

function suspects(q: Queries): Panel {
  const by = `by ${labelList('job', SUSPECT_LABELS)}`;
  return tablePanel({
    title: 'Suspects across instances',
    description: 'One row for each suspect. One that shows on every instance is a fault in the code.',
    empty: 'No suspect is reported',
    labels: { job: 'Service', ...SUSPECT_HEADINGS },
    columns: [
      { title: 'Total growth', unit: 'Bps', expr: `sum ${by} (${q.suspectGrowth})` },
      { title: 'Instances', unit: 'short', expr: `count ${by} (${q.suspectScores})` },
      { title: 'Best score', unit: 'short', expr: `max ${by} (${q.suspectScores})` },
      confidenceColumn(`max ${by} (${q.suspectConfidence})`),
    ],
    links: { Service: rowLink('investigation', ['Service']) },
  });
}

function versions(q: Queries): Panel[] {
  const versionsIn = (selector: string) =>
    `group by (job, instance, service_version) (${undotted(selector, 'service.version')})`;
  // The version is in target_info, or on every series, or nowhere. After a deploy, an instance may briefly have two.
  const fromInfo = versionsIn('target_info{job=~"$service", instance!=""}');
  const info = `topk by (job, instance) (1, ${fromInfo} or on (job, instance) ${versionsIn(q.series('heapFloor'))})`;
  const byVersion = (operator: string, expr: string) =>
    `${operator} by (job, service_version) ((${expr}) * on (job, instance) group_left (service_version) ${info})`;
  const floor = byVersion('avg', q.perHeap('heapFloor'));
  return [
    tablePanel({
      title: 'Versions side by side',
      description: 'By the resource attribute service.version. It shows which release brought a leak.',
      labels: { job: 'Service', service_version: 'Version' },
      columns: [
        {
          title: 'Leaking',
          unit: 'short',
          steps: whenAboveZero('orange'),
          expr: byVersion('sum', `(${q.leaking}) ^ 0 or 0 * ${q.judged}`),
        },
        { title: 'Instances', unit: 'short', expr: byVersion('count', q.perHeap('heapFloor')) },
        { title: 'Mean floor', unit: 'decbytes', expr: floor },
        { title: 'Mean growth', unit: 'Bps', expr: byVersion('avg', q.growth) },
      ],
    }),
    chartPanel({
      title: 'Heap floor by version',
      description: 'The mean heap that is left after garbage collection.',
      unit: 'decbytes',
      lines: { '{{job}} {{service_version}}': floor },
    }),
  ];
}

function nearestLimits(q: Queries): Panel[] {
  // Ranked once over the whole range: a plain topk picks anew at each step, and draws fragments of hundreds.
  const worst = (key: 'heapPressure' | 'containerPressure') =>
    `${q.perHeap(key)} and ${onHeap} topk(${TOP}, max by ${labelList(HEAP_LABELS)} (max_over_time(${q.series(key)}[$__range] @ end())))`;
  return [
    chartPanel({
      title: `Heap pressure, top ${TOP}`,
      description: 'The heap’s floor over its ceiling. The process dies near 100%.',
      unit: 'percentunit',
      steps: rising(CONFIG.heapRatio),
      lines: { [HEAP_LEGEND]: worst('heapPressure') },
    }),
    chartPanel({
      title: `Container pressure, top ${TOP}`,
      description:
        'Memory that the kernel cannot reclaim, over the limit. The kernel kills the container at 100%.',
      empty: 'No memory limit is reported',
      unit: 'percentunit',
      steps: rising(CONFIG.containerRatio),
      lines: { [HEAP_LEGEND]: worst('containerPressure') },
    }),
  ];
}

export const fleet = () =>
  buildDashboard({
    name: 'fleet',
    description: 'Who leaks, who dies first, and since which version.',
    layout: (q) => [
      totals(q),
      [whoDiesFirst(q)],
      [suspects(q)],
      [formerSuspectsPanel(q, { Host: rowLink('process') })],
      nearestLimits(q),
      versions(q),
    ],
  });

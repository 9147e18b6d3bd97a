import { CONFIG } from '../../collector-config/src/config';
import { HEAP_LABELS, LABELS, labelList, SUSPECT_LABELS } from '../../collector-config/src/promql';
import { buildDashboard, rowLink } from './dashboard';
import { anyIs, chartPanel, statPanel, type Panel, rising, tablePanel, TIME_LEFT } from './panels';
import { HEAP_LEGEND, onHeap, type Queries } from './queries';

/** More lines than this cannot be told apart. */
const TOP = 10;

function totals(q: Queries): Panel[] {
  const critical = `${q.each('alerts', [], [`${LABELS.severity}="critical"`])} > 0`;
  return [
    statPanel({
      title: 'Watched',
      description: 'Processes and worker threads that report.',
      unit: 'short',
      expr: `count(${q.each('intervals')})`,
    }),
    statPanel({
      title: 'Leaking',
      description: 'Those with a confirmed leak.',
      unit: 'short',
      steps: anyIs('orange'),
      expr: `count(${q.leaking}) or vector(0)`,
    }),
    statPanel({
      title: 'Critical',
      description: 'Those with a critical alert of any kind.',
      unit: 'short',
      steps: anyIs('red'),
      expr: `count(${critical}) or vector(0)`,
    }),
    statPanel({
      title: 'First to run out',
      description: 'The least time that any leaking process has left.',
      empty: 'No leak',
      unit: 's',
      steps: TIME_LEFT,
      expr: `min(${q.timeLeft})`,
    }),
  ];
}

function whoDiesFirst(q: Queries): Panel {
  const ofLeaking = (expr: string) => `${expr} and ${q.leaking}`;
  return tablePanel({
    title: 'Who dies first',
    description: 'Leaking processes, by the time left until their nearest limit.',
    empty: 'Nothing is leaking',
    labels: { job: 'Service', instance: 'Instance', worker: 'Worker' },
    ascending: true,
    columns: [
      { title: 'Time left', unit: 's', steps: TIME_LEFT, expr: q.timeLeft },
      { title: 'Growth', unit: 'Bps', expr: ofLeaking(q.growth) },
      { title: 'Heap floor', unit: 'decbytes', expr: ofLeaking(q.each('heapFloor')) },
      {
        title: 'Heap pressure',
        unit: 'percentunit',
        steps: rising(CONFIG.heapRatio),
        expr: ofLeaking(q.each('heapPressure')),
      },
    ],
    links: { Instance: rowLink('process') },
  });
}

function suspects(q: Queries): Panel {
  const by = `by ${labelList('job', SUSPECT_LABELS)}`;
  return tablePanel({
    title: 'Suspects across instances',
    description: 'One row for each suspect. One that shows on every instance is a fault in the code.',
    empty: 'No suspects',
    labels: {
      job: 'Service',
      [LABELS.holder]: 'Holder',
      [LABELS.location]: 'Location',
      [LABELS.package]: 'Package',
    },
    columns: [
      { title: 'Total growth', unit: 'Bps', expr: `sum ${by} (${q.suspectGrowth})` },
      { title: 'Instances', unit: 'short', expr: `count ${by} (${q.suspectScores})` },
      { title: 'Best score', unit: 'short', expr: `max ${by} (${q.suspectScores})` },
    ],
    links: { Service: rowLink('investigation', '$__all') },
  });
}

function versions(q: Queries): Panel[] {
  const version = labelList('job', 'instance', 'service_version');
  // After a deploy, an instance that kept its name briefly has two versions.
  const info = `topk by (job, instance) (1, group by ${version} (target_info{${q.scope.join(', ')}}))`;
  const byVersion = (operator: string, expr: string) =>
    `${operator} by (job, service_version) ((${expr}) * on (job, instance) group_left (service_version) ${info})`;
  const floor = byVersion('avg', q.each('heapFloor'));
  return [
    tablePanel({
      title: 'Versions side by side',
      description: 'By the resource attribute service.version. It shows which release brought a leak.',
      labels: { job: 'Service', service_version: 'Version' },
      columns: [
        {
          title: 'Leaking',
          unit: 'short',
          steps: anyIs('orange'),
          expr: byVersion('sum', `${q.each('alertsByKind', [], [`${LABELS.kind}="leak"`])} > bool 0`),
        },
        { title: 'Instances', unit: 'short', expr: byVersion('count', q.each('intervals')) },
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
    `${q.each(key)} and ${onHeap} topk(${TOP}, max by ${labelList(HEAP_LABELS)} (max_over_time(${q.series(key)}[$__range] @ end())))`;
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
      description: 'The working set over the memory limit. The kernel kills the container at 100%.',
      empty: 'No memory limit',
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
    many: { service: true, instance: true },
    layout: (q) => [totals(q), [whoDiesFirst(q)], [suspects(q)], nearestLimits(q), versions(q)],
  });

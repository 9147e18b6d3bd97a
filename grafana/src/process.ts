import { CONFIG } from '../../collector-config/src/config';
import { LABELS } from '../../collector-config/src/promql';
import type { MetricKey } from '../../src/telemetry/catalogue';
import { buildDashboard } from './dashboard';
import { anyIs, chartPanel, heatmapPanel, statPanel, type Panel, rising, TIME_LEFT } from './panels';
import { oursOrTheirs, type Queries } from './queries';

function state(q: Queries): Panel[] {
  return [
    statPanel({
      title: 'Alerts',
      description: 'Alerts that the guardian has firing.',
      unit: 'short',
      steps: anyIs('orange'),
      expr: `sum(${q.each('alerts', [LABELS.severity])})`,
    }),
    statPanel({
      title: 'Time left',
      description: 'Until the nearest limit, at the present rate.',
      empty: 'No leak',
      unit: 's',
      steps: TIME_LEFT,
      expr: `min(${q.timeLeft})`,
    }),
    statPanel({
      title: 'Growth',
      description: 'How fast the floors of heap, external and native memory rise together.',
      unit: 'Bps',
      steps: anyIs('orange'),
      expr: `sum(${q.growth})`,
    }),
    statPanel({
      title: 'Heap pressure',
      description: 'The heap’s floor over its ceiling.',
      unit: 'percentunit',
      steps: rising(CONFIG.heapRatio),
      expr: `max(${q.each('heapPressure')})`,
    }),
  ];
}

function memory(q: Queries): Panel[][] {
  const total = (key: MetricKey) => `sum(${q.each(key)})`;
  const [heap, external, buffers] = [total('heapPhysical'), total('external'), total('arrayBuffers')];
  return [
    [
      chartPanel({
        title: 'Heap floor against the ceiling',
        description:
          'The floor is what garbage collection leaves. The process dies when it meets the ceiling.',
        unit: 'decbytes',
        lines: {
          'floor {{worker}}': q.each('heapFloor'),
          'used {{worker}}': q.each('heapUsed'),
          'ceiling {{worker}}': q.each('heapCeiling'),
        },
      }),
      chartPanel({
        title: 'What RSS is made of',
        description: 'Native is the rest of RSS. A Buffer counts in full even before its pages are resident.',
        unit: 'decbytes',
        stacked: true,
        lines: {
          heap,
          buffers,
          'other external': `clamp_min(${external} - ${buffers}, 0)`,
          native: `clamp_min(${total('rss')} - ${heap} - ${external}, 0)`,
        },
      }),
    ],
    [
      chartPanel({
        title: 'Heap spaces',
        description: 'Memory in use in each of V8’s spaces. Leaks gather in the old and large-object spaces.',
        unit: 'decbytes',
        stacked: true,
        lines: {
          [`{{${LABELS.heapSpace}}}`]: `sum by (${LABELS.heapSpace}) (${q.each('spaceUsed', [LABELS.heapSpace])}) > 0`,
        },
      }),
      chartPanel({
        title: 'Container',
        description: 'The working set of everything in the container, against its memory limit.',
        empty: 'No memory limit',
        unit: 'decbytes',
        lines: {
          'working set': `max(${q.series('containerWorkingSet')})`,
          limit: `max(${q.series('containerLimit')})`,
        },
      }),
      chartPanel({
        title: 'Growth by kind of memory',
        description: 'How fast each floor rises. Zero while steady.',
        unit: 'Bps',
        lines: { [`{{${LABELS.resource}}} {{worker}}`]: q.each('growthRate', [LABELS.resource]) },
      }),
    ],
  ];
}

function garbageCollection(q: Queries): Panel[] {
  const buckets = oursOrTheirs((scope) => q.perSecond('gcDuration', 'bucket', [scope]));
  return [
    heatmapPanel({
      title: 'GC pauses',
      description: 'Collections a second, by the length of the pause.',
      unit: 's',
      expr: `sum by (le) ${buckets}`,
    }),
    chartPanel({
      title: 'Time in GC',
      description: 'The share of time spent in pauses. It climbs as the heap fills.',
      unit: 'percentunit',
      steps: rising(CONFIG.gcRatio),
      lines: { 'pauses {{worker}}': q.each('gcTimeShare') },
    }),
    chartPanel({
      title: 'Allocation rate',
      description: 'How fast the heap is allocated from, garbage included.',
      unit: 'Bps',
      lines: { 'allocated {{worker}}': q.each('allocationRate') },
    }),
  ];
}

function eventLoop(q: Queries): Panel[] {
  return [
    chartPanel({
      title: 'Event-loop delay',
      description: 'How late timers run.',
      unit: 's',
      lines: {
        'median {{worker}}': q.each('loopDelayP50'),
        'p99 {{worker}}': q.each('loopDelayP99'),
        'max {{worker}}': q.each('loopDelayMax'),
      },
    }),
    chartPanel({
      title: 'Event-loop utilisation',
      description: 'The share of time in which the loop is busy.',
      unit: 'percentunit',
      lines: { 'busy {{worker}}': q.each('loopUtilization') },
    }),
    chartPanel({
      title: 'Active resources',
      description: 'Timers, sockets and other handles that keep the process alive.',
      unit: 'short',
      lines: { [`{{${LABELS.resourceType}}} {{worker}}`]: q.each('activeResources', [LABELS.resourceType]) },
    }),
  ];
}

function guardian(q: Queries): Panel[] {
  const { action, status, activity } = LABELS;
  return [
    chartPanel({
      title: 'Guard actions',
      // A total, since rate() misses the first attempt of each kind, which is often the only one.
      description:
        'Guarded collections, snapshots, profiles and diffs since the start. Each step is one attempt.',
      empty: 'None',
      unit: 'short',
      lines: {
        [`{{${action}}} {{${status}}} {{worker}}`]: `${q.each('guardAttempts', [action, status])} > 0`,
      },
    }),
    chartPanel({
      title: 'The guardian’s own cost',
      description: 'Its share of the application’s thread.',
      unit: 'percentunit',
      stacked: true,
      lines: { [`{{${activity}}}`]: `sum by (${activity}) (${q.perSecond('busyTime')})` },
    }),
  ];
}

export const oneProcess = () =>
  buildDashboard({
    name: 'process',
    description: 'Where one process’s memory goes, and how near it is to its limits.',
    many: { service: false, instance: false },
    layout: (q) => [state(q), ...memory(q), garbageCollection(q), eventLoop(q), guardian(q)],
  });

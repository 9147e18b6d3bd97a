// The alert rules. Each stands alone, with no recording rule, so that Grafana can evaluate it too.
import { type AlertKind, SEVERITIES, type Severity } from '../../src/model/alerts';
import type { MetricKey } from '../../src/telemetry/catalogue';
import { CONFIG } from './config';
import { HEAP_LABELS, equals, LABELS, labelList, select, SUSPECT_LABELS } from './promql';

export interface Rule {
  name: string;
  severity: Severity;
  expr: string;
  for?: string;
  summary: string;
  /** A Go template. `value` is the query's result, which Prometheus and Grafana spell differently. */
  describe: (value: string) => string;
}

const HEAP = [...CONFIG.routingLabels, ...HEAP_LABELS];
const CONTAINER = HEAP.filter((label) => label !== LABELS.worker);
const onHeap = `on ${labelList(HEAP)}`;

const most = (expr: string, labels = HEAP) => `max by ${labelList(labels)} (${expr})`;
const alertsOf = (kind: AlertKind, ...more: string[]) =>
  select('alertsByKind', [equals(LABELS.kind, kind), ...more]);
const leaking = `${most(alertsOf('leak'))} > 0`;
const heartbeat = select('intervals');
const bestScore = select('suspectScore', [equals(LABELS.rank, '1')]);

/**
 * Adds the top suspect's labels where there is one, and keeps the value. A Collector goes on showing a
 * former suspect until it expires, so there may be two of rank 1.
 */
function withSuspect(expr: string, { labels = HEAP, read = (selector: string) => selector } = {}): string {
  const by = labelList(labels);
  return [
    `(${expr})`,
    `* on ${by} group_left ${labelList(SUSPECT_LABELS)} (`,
    `  group by ${labelList(labels, SUSPECT_LABELS)} (topk by ${by} (1, ${read(bestScore)} > 0))`,
    `  or on ${by} group by ${by} (${read(heartbeat)})`,
    ')',
  ].join('\n');
}

const WHO =
  '{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }}';
const [holder, location, owner] = SUSPECT_LABELS.map((label) => `$labels.${label}`);
const SUSPECT =
  `{{ if or ${holder} ${location} }}Top suspect:{{ if ${holder} }} {{ ${holder} }}{{ end }}` +
  `{{ if ${location} }} in {{ ${location} }}{{ end }}{{ if ${owner} }} (package {{ ${owner} }}){{ end }}.` +
  '{{ else }}No suspect has been named.{{ end }}';

/** Holds a leak back while its culprit is being looked for, so that the first message can name it. */
const awaitingSuspect = [
  `${most(select('investigating'))} > 0`,
  `unless ${onHeap} ${bestScore} > 0`,
  `unless ${onHeap} ${alertsOf('leak')} offset ${CONFIG.suspectWait} > 0`,
].join('\n  ');

const leak: Rule = {
  name: 'HeapGuardianLeak',
  severity: 'warning',
  expr: withSuspect(
    `sum by ${labelList(HEAP)} (${most(select('growthRate'), [...HEAP, LABELS.resource])})\n` +
      `and ${leaking}\nunless (\n  ${awaitingSuspect}\n)`,
  ),
  summary: 'A Node.js process is leaking.',
  describe: (value) =>
    `${WHO} is leaking{{ if gt ${value} 0.0 }} {{ humanize ${value} }}B/s{{ end }}. ${SUSPECT}`,
};

/** The least of recent forecasts, so that one that wavers around a threshold pages once. */
const leastTimeLeft = `min by ${labelList(HEAP)} (min_over_time(${select('timeLeft')}[5m]))`;

const exhaustion: Rule = {
  name: 'HeapGuardianExhaustionSoon',
  severity: 'critical',
  expr: withSuspect(
    `${leastTimeLeft} < ${CONFIG.exhaustionSeconds}\nand ${leaking}\n` +
      `unless (\n  ${leastTimeLeft} > ${CONFIG.noWaitSeconds}\n  and ${awaitingSuspect}\n)`,
  ),
  summary: 'A leaking Node.js process will soon run out of memory.',
  describe: (value) => `${WHO} will run out of memory in about {{ humanizeDuration ${value} }}. ${SUSPECT}`,
};

/** A window, not `for`: a new suspect changes the labels, which would restart the wait. */
const sustained = (key: MetricKey, ratio: number, labels = HEAP) =>
  withSuspect(`${most(`min_over_time(${select(key)}[${CONFIG.pressureWindow}])`, labels)} >= ${ratio}`, {
    labels,
  });

const heapPressure = (severity: Severity): Rule => ({
  name: 'HeapGuardianHeapPressure',
  severity,
  expr: sustained('heapPressure', CONFIG.heapRatio[severity]),
  summary: 'A Node.js heap is nearly full.',
  describe: (value) =>
    `${WHO} still fills {{ humanizePercentage ${value} }} of its heap after garbage collection. ${SUSPECT}`,
});

const containerPressure = (severity: Severity): Rule => ({
  name: 'HeapGuardianContainerPressure',
  severity,
  expr: sustained('containerPressure', CONFIG.containerRatio[severity], CONTAINER),
  summary: 'A container is near its memory limit.',
  describe: (value) =>
    `${WHO} uses {{ humanizePercentage ${value} }} of its container's memory limit. ${SUSPECT}`,
});

const gcThrashing = (severity: Severity): Rule => ({
  name: 'HeapGuardianGcThrashing',
  severity,
  // An export shows one interval's share. The guardian has seen them all, so its alert decides.
  expr: withSuspect(
    `${most(select('gcTimeShare'))}\nand ${most(alertsOf('gc-thrashing', equals(LABELS.severity, severity)))} > 0`,
  ),
  summary: 'A Node.js process spends its time on garbage collection.',
  describe: (value) =>
    `${WHO} spends {{ humanizePercentage ${value} }} of its time in garbage collection. ${SUSPECT}`,
});

/** Heaps whose last word within `range` was that they were about to die. */
function dying(range: string): string {
  const last = (selector: string) => most(`last_over_time(${selector}${range})`);
  return [
    `(\n  ${last(select('heapPressure'))} >= ${CONFIG.heapRatio.critical}`,
    `or ${last(select('containerPressure'))} >= ${CONFIG.containerRatio.critical}`,
    // V8 can give up below the critical ratio, which the guardian sees coming.
    `or ${last(alertsOf('pressure', equals(LABELS.severity, 'critical')))} > 0`,
    `or (${last(select('timeLeft'))} < ${CONFIG.imminentSeconds} and ${last(alertsOf('leak'))} > 0)\n)`,
  ].join('\n  ');
}

const collectorUp = `up{job=~"${CONFIG.collectorJob}"}`;
const gone = `${dying('[15m]')}\nunless ${onHeap} ${heartbeat}\nunless on () ${collectorUp} == 0`;
/** A process that comes back under the same name never vanishes, but its count of intervals starts again. */
const restarted =
  `max_over_time((\n${dying('[5m] offset 1m')}\n` +
  `and ${most(heartbeat)} < ${most(`last_over_time(${heartbeat}[5m] offset 1m)`)}\n)[15m:1m])`;

const vanished: Rule = {
  name: 'HeapGuardianInstanceVanished',
  severity: 'critical',
  expr: withSuspect(`(${gone})\nor ${restarted}`, { read: (selector) => `last_over_time(${selector}[20m])` }),
  // A restarted Collector shows nothing until each process has exported again.
  for: '2m',
  summary: 'A Node.js process was probably killed for lack of memory.',
  describe: () => `${WHO} vanished or restarted while nearly out of memory: a likely OOM kill. ${SUSPECT}`,
};

const failing: Rule = {
  name: 'HeapGuardianFailing',
  severity: 'warning',
  // Ten minutes is longer than a Collector goes on showing a dead instance's last count.
  expr: withSuspect(
    `sum by ${labelList(HEAP)} (increase(${select('errors')}[10m])) >= ${CONFIG.guardianErrors}\n` +
      `or (${most(`changes(${heartbeat}[10m])`)} == 0 and ${most(`${heartbeat} offset 10m`)})`,
  ),
  summary: 'Heap Guardian is failing, so a leak could go unseen.',
  describe: (value) =>
    `Heap Guardian in ${WHO} {{ if gt ${value} 0.0 }}had {{ printf "%.0f" ${value} }} errors in` +
    `{{ else }}has taken no sample for{{ end }} 10 minutes. ${SUSPECT}`,
};

const collectorDown: Rule = {
  name: 'HeapGuardianCollectorDown',
  severity: 'warning',
  expr: `${collectorUp} == 0`,
  for: '5m',
  summary: 'The Collector is down, so no memory alert can fire.',
  describe: () => `Prometheus cannot scrape ${WHO}. The processes that send to it are not being watched.`,
};

export const RULES: Rule[] = [
  leak,
  exhaustion,
  ...SEVERITIES.map(heapPressure),
  ...SEVERITIES.map(containerPressure),
  ...SEVERITIES.map(gcThrashing),
  vanished,
  failing,
  collectorDown,
];

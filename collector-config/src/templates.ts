// The Go templates of an alert's annotations. Prometheus, vmalert and Grafana all expand them.
import { CONFIDENCES } from '../../src/model/suspects';
import type { MetricKey } from '../../src/telemetry/catalogue';
import { CONFIG } from './config';
import { dashboardPath } from './links';
import { equals, HEAP_LABELS, LABELS, select } from './promql';

/** What differs between the programs that evaluate rules. */
export interface Dialect {
  /** The query's result. */
  value: string;
  /** Whether a template may run a query of its own. */
  hasQuery: boolean;
}

export const PROMETHEUS: Dialect = { value: '$value', hasQuery: true };
export const GRAFANA: Dialect = { value: '$values.A.Value', hasQuery: false };

const firstOf = (...labels: string[]) => `{{ or ${labels.map((label) => `$labels.${label}`).join(' ')} }}`;

/** `text` with the label's value in place of `%s`, if the label is there. */
const ifPresent = (label: string, text: string, value = '.') =>
  `{{ with $labels.${label} }}${text.replace('%s', `{{ ${value} }}`)}{{ end }}`;

/** Such as `checkout on checkout-7d9c8 (worker-2)`. */
export const WHO =
  `${firstOf('job', 'service_name')} on ${firstOf(LABELS.runsOn, 'instance', 'service_instance_id')}` +
  ifPresent(LABELS.worker, ' (%s)');

/** Runs a query on one metric of the alert's heap. What it finds is not a label, so a change does not page again. */
function queryOfHeap(
  key: MetricKey,
  wrap: (selector: string) => string,
  moreLabels: string[] = [],
  matchers: string[] = [],
): string {
  const labels = [...HEAP_LABELS, ...moreLabels];
  const selector = select(key, [...labels.map((label) => `${label}=%q`), ...matchers]);
  // To vmalert, a missing label is nil and not empty text.
  const values = labels.map((label) => `(or $labels.${label} "")`);
  return `printf \`${wrap(selector)}\` ${values.join(' ')} | query`;
}

function confidence(): string {
  // A process that has vanished reports nothing now.
  const latest = (selector: string) => `max(last_over_time(${selector}[20m]))`;
  const words = CONFIDENCES.map(
    (word, index) => `{{ if eq (value .) ${index + 1}.0 }} Confidence: ${word}.{{ end }}`,
  );
  const query = queryOfHeap(
    'suspectConfidence',
    latest,
    [LABELS.holder, LABELS.location],
    [equals(LABELS.rank, '1')],
  );
  return `{{ range ${query} }}${words.join('')}{{ end }}`;
}

/** Such as `Top suspect: sessions in src/auth.ts:12. Confidence: high.` */
export function topSuspect({ hasQuery }: Dialect): string {
  const { holder, location, line } = LABELS;
  return (
    `{{ if or $labels.${holder} $labels.${location} }}Top suspect:${ifPresent(holder, ' %s')}` +
    `${ifPresent(location, ' in %s')}${ifPresent(line, ':%s')}${ifPresent(LABELS.package, ' (package %s)')}.` +
    `${hasQuery ? confidence() : ''}{{ else }}No suspect has been named.{{ end }}`
  );
}

/** Such as ` Rising: sockets.` for each kind of handle that adds up. */
export function risingHandles({ hasQuery }: Dialect): string {
  const query = queryOfHeap(
    'handleGrowth',
    (selector) => `sort_desc(max by (${LABELS.resource}) (${selector}) > 0)`,
  );
  return hasQuery ? `{{ range ${query} }} Rising: {{ label "${LABELS.resource}" . }}.{{ end }}` : '';
}

/** Such as ` Largest holder: users in src/db.ts, 800MB.` for a full heap in which nothing grows. */
export function largestHolder({ hasQuery }: Dialect): string {
  const query = queryOfHeap('holderSize', (selector) => `topk(1, ${selector} > 0)`);
  const sentence =
    `Largest holder: {{ label "${LABELS.holder}" . }}{{ with label "${LABELS.location}" . }} in {{ . }}{{ end }}` +
    `{{ with label "${LABELS.line}" . }}:{{ . }}{{ end }}, {{ humanize (value .) }}B.`;
  return hasQuery ? `{{ range ${query} }} ${sentence}{{ end }}` : '';
}

const VARIABLE_LABELS = { service: 'job', host: LABELS.runsOn, instance: 'instance' };

/** The Process dashboard of the alert's instance. */
export const PROCESS_URL =
  `${CONFIG.grafanaUrl}${dashboardPath('process')}?` +
  Object.entries(VARIABLE_LABELS)
    .map(([variable, label]) => `var-${variable}=${ifPresent(label, '%s', 'urlquery .')}`)
    .join('&') +
  CONFIG.routingLabels.map((label) => ifPresent(label, `&var-${label}=%s`, 'urlquery .')).join('');

export const FLEET_URL = CONFIG.grafanaUrl + dashboardPath('fleet');

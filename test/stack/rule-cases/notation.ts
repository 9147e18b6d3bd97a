// What cases are written with, for `promtool test rules`. Values are in promtool's notation, one a minute.
import type { MetricKey } from '../../../src/telemetry/catalogue';

export type Labels = Record<string, string>;
export type Series = [metric: MetricKey | 'up', values: string, labels?: Labels];

export interface RuleCase {
  name: string;
  alert: string;
  series: Series[];
  /** In minutes. */
  at: number;
  /** Everything that this rule has firing then. */
  fires: { severity: string; description: string; labels?: Labels }[];
}

export const INSTANCE = { job: 'checkout', instance: '10.42.0.17:9464', runs_on: 'pod-1' };

export const SESSIONS = { holder: 'sessions', location: 'src/auth.ts' };
export const NAMED = 'Top suspect: sessions in src/auth.ts.';
export const UNNAMED = 'No suspect has been named.';
export const COLLECTOR = { job: 'otel-collector', instance: 'collector:8889', runs_on: '' };

export const withLabels = (more: Labels, ...series: Series[]): Series[] =>
  series.map(([key, values, labels]) => [key, values, { ...labels, ...more }]);

export const alive: Series = ['intervals', '0+6x60'];
export const diesAt10: Series = ['intervals', '0+6x10 stale'];
export const suspect = (values = '90x60', labels: Labels = SESSIONS): Series => [
  'suspectScore',
  values,
  { rank: '1', suspect_id: labels.holder ?? 'site', ...labels },
];
export const guardianAlert = (kind: string, values: string, severity = 'warning', more = {}): Series => [
  'alertsByKind',
  values,
  { kind, severity, ...more },
];
export const leaks = guardianAlert('leak', '1x60');
export const grows: Series = ['growthRate', '35000x60', { resource: 'heap' }];

export const page = (severity: string, text: string, labels: Labels = SESSIONS) => ({
  severity,
  description: `checkout on pod-1 ${text}`,
  labels,
});

export const casesOf = (
  alert: string,
  cases: Record<string, [at: number, Series[], ...RuleCase['fires']]>,
): RuleCase[] =>
  Object.entries(cases).map(([name, [at, series, ...fires]]) => ({ name, alert, at, series, fires }));

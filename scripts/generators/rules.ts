import { stringify } from 'yaml';
import { CONFIG } from '../../collector-config/src/config';
import { runbookUrl } from '../../collector-config/src/links';
import { type Rule, RULES } from '../../collector-config/src/rules';
import { type Dialect, GRAFANA, PROCESS_URL, PROMETHEUS } from '../../collector-config/src/templates';

const GROUP = 'heap-guardian';

const toYaml = (value: unknown) =>
  '# Generated from collector-config/src by "npm run generate". Do not edit.\n' +
  stringify(value, { lineWidth: 0, aliasDuplicateObjects: false });

const annotations = (rule: Rule, dialect: Dialect) => ({
  summary: rule.summary,
  description: rule.describe(dialect),
  runbook_url: runbookUrl(rule.name),
  dashboard_url: rule.dashboardUrl ?? PROCESS_URL,
});

const forPrometheus = (rule: Rule) => ({
  alert: rule.name,
  expr: rule.expr,
  for: rule.for,
  labels: { severity: rule.severity },
  annotations: annotations(rule, PROMETHEUS),
});

function forGrafana(rule: Rule) {
  const twin = RULES.some((other) => other !== rule && other.name === rule.name);
  return {
    uid: `${rule.name.replace('HeapGuardian', 'hg-')}-${rule.severity}`.toLowerCase(),
    // Grafana wants titles to differ within a folder.
    title: twin ? `${rule.name} (${rule.severity})` : rule.name,
    condition: 'B',
    data: [
      {
        refId: 'A',
        datasourceUid: CONFIG.grafanaDatasourceUid,
        relativeTimeRange: { from: 600, to: 0 },
        model: { refId: 'A', expr: rule.expr, instant: true, range: false },
      },
      {
        refId: 'B',
        datasourceUid: '__expr__',
        relativeTimeRange: { from: 0, to: 0 },
        // As in Prometheus, each series that the query returns is an alert, even when its value is zero.
        model: { refId: 'B', type: 'math', expression: 'is_number($A)' },
      },
    ],
    noDataState: 'OK',
    execErrState: 'Error',
    for: rule.for ?? '0s',
    labels: { severity: rule.severity },
    annotations: annotations(rule, GRAFANA),
  };
}

export default function generate(): Record<string, string> {
  const groups = [{ name: GROUP, rules: RULES.map(forPrometheus) }];
  return {
    'collector-config/prometheus/rules.generated.yaml': toYaml({ groups }),
    'collector-config/kubernetes/prometheus-rule.generated.yaml': toYaml({
      apiVersion: 'monitoring.coreos.com/v1',
      kind: 'PrometheusRule',
      metadata: { name: GROUP, labels: { 'app.kubernetes.io/name': GROUP } },
      spec: { groups },
    }),
    'grafana/provisioning/alerting/rules.generated.yaml': toYaml({
      apiVersion: 1,
      groups: [
        { orgId: 1, name: GROUP, folder: 'Heap Guardian', interval: '1m', rules: RULES.map(forGrafana) },
      ],
    }),
  };
}

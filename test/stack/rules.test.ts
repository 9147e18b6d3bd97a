import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { ALERT_NAMES } from '../../collector-config/src/links';
import { METRICS } from '../../src/telemetry/catalogue';
import { NAMINGS, prometheusName } from '../../src/telemetry/prometheus-names';
import { HEALTH_CASES } from './rule-cases/health';
import { LEAK_CASES } from './rule-cases/leaks';
import { INSTANCE } from './rule-cases/notation';
import { binary, optionalBinary } from './support/binaries';
import { root } from './support/locations';

const RULE_CASES = [...LEAK_CASES, ...HEALTH_CASES];

const read = (path) => readFileSync(join(root, path), 'utf8');
const ruleFile = 'collector-config/prometheus/rules.generated.yaml';
const { groups } = parse(read(ruleFile));
const rules = groups.flatMap((group) => group.rules);
const dir = mkdtempSync(join(tmpdir(), 'rules-'));
afterAll(() => rmSync(dir, { recursive: true }));

const present = (labels) => Object.fromEntries(Object.entries(labels).filter(([, value]) => value !== ''));
const quoteDotted = (label) => (label.includes('.') ? `"${label}"` : label);
const hasDottedLabels = ({ series }) =>
  series.some(([, , labels = {}]) => Object.keys(labels).join().includes('.'));

function dashboardUrl(alert, { job = '', runs_on = '', instance = '', namespace = '' }) {
  if (alert === 'HeapGuardianCollectorDown') return 'http://localhost:3000/d/heap-guardian-fleet';
  const variables = {
    'var-service': job,
    'var-host': runs_on,
    'var-instance': instance,
    ...present({ 'var-namespace': namespace }),
  };
  return `http://localhost:3000/d/heap-guardian-process?${new URLSearchParams(variables)}`;
}

function toPromtool({ name, alert, series, at, fires }, naming) {
  const { annotations } = rules.find((rule) => rule.alert === alert);
  return {
    name: `${alert} ${name}`,
    interval: '1m',
    input_series: series.map(([key, values, labels]) => {
      const metric = key === 'up' ? key : prometheusName(METRICS[key], naming);
      const all = { __name__: metric, ...(key !== 'up' && INSTANCE), ...labels };
      const pairs = Object.entries(present(all)).map(([label, value]) => `${quoteDotted(label)}="${value}"`);
      return { series: `{${pairs}}`, values };
    }),
    alert_rule_test: [
      {
        eval_time: `${at}m`,
        alertname: alert,
        exp_alerts: fires.map(({ severity, description, labels }) => ({
          exp_labels: present({ ...INSTANCE, ...labels, severity }),
          exp_annotations: {
            ...annotations,
            description,
            dashboard_url: dashboardUrl(alert, { ...INSTANCE, ...labels }),
          },
        })),
      },
    ],
  };
}

describe.each([
  ['Prometheus 3, names with dots and no suffix', binary('promtool'), NAMINGS.NoTranslation, RULE_CASES],
  [
    'Prometheus 2, the Collector’s names',
    optionalBinary('promtool2'),
    NAMINGS.UnderscoreEscapingWithSuffixes,
    RULE_CASES.filter((ruleCase) => !hasDottedLabels(ruleCase)),
  ],
])('%s', (_, promtool, naming, cases) => {
  (promtool ? test : test.skip).each(ALERT_NAMES)('passes the cases of %s', (name) => {
    // promtool evaluates every rule that it is given, at every minute of every case.
    const ownRules = rules.filter(({ alert }) => alert === name);
    writeFileSync(join(dir, 'rules.yaml'), stringify({ groups: [{ name, rules: ownRules }] }));
    const file = join(dir, 'cases.yaml');
    const tests = cases.filter(({ alert }) => alert === name).map((each) => toPromtool(each, naming));
    writeFileSync(file, stringify({ rule_files: ['rules.yaml'], evaluation_interval: '1m', tests }));
    const { stdout, stderr, status } = spawnSync(promtool, ['test', 'rules', file], { encoding: 'utf8' });
    expect(stdout + stderr).toContain('SUCCESS');
    expect(status).toBe(0);
  });
});

test.each(rules)(
  '$alert ($labels.severity) has a case that fires, a quiet one and a runbook section',
  (rule) => {
    const cases = RULE_CASES.filter(({ alert }) => alert === rule.alert);
    expect(cases.flatMap(({ fires }) => fires.map(({ severity }) => severity))).toContain(
      rule.labels.severity,
    );
    expect(cases.some(({ fires }) => fires.length === 0)).toBe(true);
    expect(rule.annotations.runbook_url.split('#')[1]).toBe(rule.alert.toLowerCase());
    const { pathname, searchParams } = new URL(rule.annotations.runbook_url);
    const runbook = JSON.parse(read('grafana/dashboards/runbook.json'));
    expect(pathname).toBe(`/d/${runbook.uid}`);
    expect(runbook.panels.find(({ id }) => String(id) === searchParams.get('viewPanel')).title).toBe(
      rule.alert,
    );
    expect(read('docs/runbook.md')).toContain(`\n## ${rule.alert}\n`);
  },
);

test('each query is short enough for VictoriaMetrics, which takes 16 KiB by default', () => {
  expect(Math.max(...rules.map(({ expr }) => expr.length))).toBeLessThan(16_384);
});

test('the PrometheusRule and Grafana’s rules are the rules that were tested', () => {
  expect(parse(read('collector-config/kubernetes/prometheus-rule.generated.yaml')).spec.groups).toEqual(
    groups,
  );

  const managed = parse(read('grafana/provisioning/alerting/rules.generated.yaml')).groups[0].rules;
  expect(managed.map((rule) => [rule.data[0].model.expr, rule.labels, rule.for])).toEqual(
    rules.map((rule) => [rule.expr, rule.labels, rule.for ?? '0s']),
  );
  expect(new Set(managed.map((rule) => rule.title)).size).toBe(rules.length);
  expect(new Set(managed.map((rule) => rule.uid)).size).toBe(rules.length);
  for (const rule of managed) {
    expect(rule.uid).toMatch(/^[\w-]{1,40}$/);
    expect(rule.data.map(({ refId }) => refId)).toContain(rule.condition);
    // In Grafana, $value is a description of every query, not a number.
    expect(rule.annotations.description).not.toMatch(/\$value\b|\| query/);
  }
});

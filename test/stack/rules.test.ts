import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { METRICS } from '../../src/telemetry/catalogue';
import { prometheusNames } from '../../src/telemetry/prometheus-names';
import { INSTANCE, RULE_CASES } from './rule-cases';
import { binary, optionalBinary } from './support/binaries';
import { root } from './support/locations';

const read = (path) => readFileSync(join(root, path), 'utf8');
const ruleFile = 'collector-config/prometheus/rules.generated.yaml';
const { groups } = parse(read(ruleFile));
const rules = groups.flatMap((group) => group.rules);
const dir = mkdtempSync(join(tmpdir(), 'rules-'));
afterAll(() => rmSync(dir, { recursive: true }));

function toPromtool({ name, alert, series, at, fires }, nameIndex) {
  const { annotations } = rules.find((rule) => rule.alert === alert);
  return {
    name: `${alert} ${name}`,
    interval: '1m',
    input_series: series.map(([key, values, labels]) => {
      const metric = key === 'up' ? key : prometheusNames(METRICS[key]).at(nameIndex);
      const pairs = Object.entries({ ...INSTANCE, ...labels }).map(([label, value]) => `${label}="${value}"`);
      return { series: `${metric}{${pairs}}`, values };
    }),
    alert_rule_test: [
      {
        eval_time: `${at}m`,
        alertname: alert,
        exp_alerts: fires.map(({ severity, description, labels }) => ({
          exp_labels: { ...INSTANCE, ...labels, severity },
          exp_annotations: { ...annotations, description },
        })),
      },
    ],
  };
}

describe.each([
  ['Prometheus 3, the Collector’s names', binary('promtool'), 0],
  ['Prometheus 3, the names of a direct scrape', binary('promtool'), -1],
  ['Prometheus 2', optionalBinary('promtool2'), 0],
])('%s', (_, promtool, nameIndex) => {
  (promtool ? test : test.skip)(`passes the ${RULE_CASES.length} rule cases`, () => {
    const file = join(dir, 'cases.yaml');
    const tests = RULE_CASES.map((ruleCase) => toPromtool(ruleCase, nameIndex));
    writeFileSync(file, stringify({ rule_files: [join(root, ruleFile)], evaluation_interval: '1m', tests }));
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
    expect(read('docs/runbook.md')).toContain(`\n## ${rule.alert}\n`);
  },
);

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
    expect(rule.annotations.description).not.toMatch(/\$value\b/);
  }
});

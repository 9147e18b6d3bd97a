// The scores of one set, as Markdown and as targets. A run with a `fault` has no score, and fails the set.
const { DETECTORS, median } = require('./score');

const TARGETS = { detected: 0.95, rightSuspect: 0.9, forecastError: 0.25 };

const cell = (value) =>
  String(value ?? '-')
    .replace(/\s+/g, ' ')
    .replaceAll('|', '\\|');
const table = (head, rows) =>
  [head, head.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`).join('\n');
const whole = (value) => (value === undefined ? undefined : Math.round(value));
const percent = (ratio) => (ratio === undefined ? undefined : `${Math.round(ratio * 100)}%`);
const share = (count, total) => (total === 0 ? '-' : `${count} of ${total}`);
const labelled = (results, label) => results.filter(({ workload }) => workload.label === label);

function scoreboard(results) {
  const leaks = labelled(results, 'leak');
  const healthy = labelled(results, 'healthy');
  const rightSuspects = leaks.filter(({ suspect }) => suspect?.right).length;
  const rightHolders = leaks.filter(({ suspect }) => suspect?.right && suspect.by === 'holder').length;
  const summaries = Object.keys(DETECTORS).map((name) => {
    const times = leaks
      .map(({ detectors }) => detectors[name].detectedAfter)
      .filter((time) => time !== undefined);
    const alarmed = (runs) =>
      runs.filter(({ detectors }) => detectors[name].falseAlarmAt !== undefined).length;
    return { name, times, onHealthy: alarmed(healthy), beforeLeak: alarmed(leaks) };
  });
  const [guardian] = summaries;
  const lateLeaks = leaks.filter(({ workload }) => workload.startsAt > 0).length;
  const tables = [
    table(
      ['Workload', 'Label', 'Alerts', 'Intervals to detect', 'False alarm at', 'Top suspect', 'Right'],
      results.map(({ workload, detectedAfter, falseAlarmAt, alerts, suspect }) => [
        workload.name,
        workload.package ? `leak in ${workload.package}` : workload.label,
        alerts.join(', ') || undefined,
        workload.label === 'leak' ? (whole(detectedAfter) ?? 'MISSED') : undefined,
        whole(falseAlarmAt),
        suspect && `\`${suspect.named}\``,
        suspect && (suspect.right ? `yes, the ${suspect.by}` : 'NO'),
      ]),
    ),
    table(
      [
        'Detector',
        'Leaks detected',
        'Intervals to detect: median, worst',
        'False alarms: healthy',
        'False alarms: before a late leak',
        'Right top suspect',
        'Of those, with its holder',
      ],
      summaries.map(({ name, times, onHealthy, beforeLeak }) => [
        name,
        share(times.length, leaks.length),
        times.length > 0 ? `${whole(median(times))}, ${whole(Math.max(...times))}` : undefined,
        share(onHealthy, healthy.length),
        share(beforeLeak, lateLeaks),
        name === guardian.name ? share(rightSuspects, leaks.length) : undefined,
        name === guardian.name ? share(rightHolders, rightSuspects) : undefined,
      ]),
    ),
  ];
  const targets = { 'No false alarm': guardian.onHealthy + guardian.beforeLeak === 0 };
  if (leaks.length > 0) {
    targets[`At least ${percent(TARGETS.detected)} detected`] =
      guardian.times.length / leaks.length >= TARGETS.detected;
    targets[`Top suspect right in at least ${percent(TARGETS.rightSuspect)}`] =
      rightSuspects / leaks.length >= TARGETS.rightSuspect;
  }
  return { tables, targets };
}

function forecasts(results) {
  const rows = results.map(({ workload, diedAt, criticalAt, firstError, medianError }) => [
    workload.name,
    workload.forecastHeapMb,
    whole(criticalAt) ?? 'NEVER',
    whole(diedAt),
    percent(firstError) ?? 'NONE',
    percent(medianError),
  ]);
  const head = ['Workload', 'Heap (MiB)', 'Critical at', 'Died at', "First forecast's error", 'Median error'];
  const close = results.every(({ medianError }) => medianError <= TARGETS.forecastError);
  return {
    tables: [table(head, rows)],
    targets: { [`Every median error within ${percent(TARGETS.forecastError)}`]: close },
  };
}

function labels(results) {
  const rows = results.map(({ workload, found, bytesPerInterval }) => [
    workload.name,
    workload.label,
    found === workload.label ? found : found.toUpperCase(),
    bytesPerInterval === undefined ? undefined : whole(bytesPerInterval / 1000),
  ]);
  return {
    tables: [table(['Workload', 'Label', 'With forced GCs', 'kB kept per interval'], rows)],
    targets: { 'Every label confirmed': results.every(({ workload, found }) => found === workload.label) },
  };
}

function summarise(mode, results) {
  const faults = results.filter(({ fault }) => fault);
  const scored = results.filter(({ fault }) => !fault);
  const { tables, targets } =
    scored.length > 0
      ? { score: scoreboard, forecast: forecasts, labels }[mode](scored)
      : { tables: [], targets: {} };
  if (faults.length > 0) {
    tables.push(
      table(
        ['Not scored', 'Why'],
        faults.map(({ workload, fault }) => [workload.name, fault]),
      ),
    );
    targets['Every workload ran'] = false;
  }
  const verdicts = Object.entries(targets).map(
    ([target, holds]) => `- ${target}: ${holds ? 'holds' : 'FAILS'}`,
  );
  return {
    text: [...tables, verdicts.join('\n')].join('\n\n'),
    holds: Object.values(targets).every(Boolean),
  };
}

module.exports = { summarise };

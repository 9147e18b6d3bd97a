// Replays synthetic weeks through the pure analysis with default options: npm run bench:replay [-- SEEDS]
import { median } from '../../src/model/statistics';
import { formatDuration, formatPercent } from '../../src/model/format';
import { MB, seeded, simulate } from '../../test/support/simulate';
import { DAY, HEALTHY, LEAKING } from './series';

const seeds = Array.from({ length: Number(process.argv[2] ?? 10) }, (_, index) => index + 1);

function firings(create, seed) {
  const { events } = simulate(create(seeded(seed)), 7 * DAY, { ceilingBytes: 32_000 * MB });
  return events.filter(({ state }) => state === 'firing');
}

let falseAlarms = 0;
console.log(`| Healthy series | False alarms in ${seeds.length} weeks |\n|---|--:|`);
for (const [name, create] of Object.entries(HEALTHY)) {
  const count = seeds.flatMap((seed) => firings(create, seed)).length;
  falseAlarms += count;
  console.log(`| ${name} | ${count} |`);
}

let missed = 0;
console.log(
  '\n| Leaking series | Found | Median time to alert | Median error of the rate | Most alerts in a week |',
);
console.log('|---|--:|--:|--:|--:|');
for (const [name, { create, bytesPerHour }] of Object.entries(LEAKING) as any) {
  const runs = seeds.map((seed) => firings(create, seed));
  const first = runs.flatMap((events) => events[0] ?? []);
  missed += seeds.length - first.length;
  const time = formatDuration(median(first.map(({ timestamp }) => timestamp / 1000)));
  const error = median(
    first.map(({ evidence }) => Math.abs((evidence.bytesPerSecond * 3600) / bytesPerHour - 1)),
  );
  const figures = first.length > 0 ? `${time} | ${formatPercent(error)}` : '– | –';
  console.log(
    `| ${name} | ${first.length}/${seeds.length} | ${figures} | ${Math.max(...runs.map((r) => r.length))} |`,
  );
}
console.log(`\nFalse alarms: ${falseAlarms} (target 0). Leaks missed: ${missed}.`);
if (falseAlarms > 0 || missed > 0) process.exitCode = 1;

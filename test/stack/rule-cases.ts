// Cases for `promtool test rules`. Values are in promtool's notation, one a minute.
import type { MetricKey } from '../../src/telemetry/catalogue';

type Labels = Record<string, string>;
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

export const INSTANCE = { job: 'checkout', instance: 'pod-1' };

const SESSIONS = { holder: 'sessions', location: 'src/auth.ts' };
const NAMED = 'Top suspect: sessions in src/auth.ts.';
const UNNAMED = 'No suspect has been named.';
const COLLECTOR = { job: 'otel-collector', instance: 'collector:8889' };

const alive: Series = ['intervals', '0+6x60'];
const diesAt10: Series = ['intervals', '0+6x10 stale'];
const suspect = (values = '90x60', labels: Labels = SESSIONS): Series => [
  'suspectScore',
  values,
  { rank: '1', suspect_id: labels.holder ?? 'site', ...labels },
];
const guardianAlert = (kind: string, values: string, severity = 'warning', more = {}): Series => [
  'alertsByKind',
  values,
  { kind, severity, ...more },
];
const leaks = guardianAlert('leak', '1x60');
const grows: Series = ['growthRate', '35000x60', { resource: 'heap' }];

const page = (severity: string, text: string, labels: Labels = SESSIONS) => ({
  severity,
  description: `checkout on pod-1 ${text}`,
  labels,
});

const casesOf = (
  alert: string,
  cases: Record<string, [at: number, Series[], ...RuleCase['fires']]>,
): RuleCase[] =>
  Object.entries(cases).map(([name, [at, series, ...fires]]) => ({ name, alert, at, series, fires }));

const leakPage = page('warning', `is leaking 35kB/s. ${NAMED}`);
const leak = casesOf('HeapGuardianLeak', {
  'names the top suspect': [
    5,
    [alive, leaks, grows, suspect(), ['suspectScore', '40x60', { rank: '2', holder: 'other' }]],
    leakPage,
  ],
  'is quiet while a floor rises unconfirmed': [5, [alive, guardianAlert('leak', '0x60'), grows, suspect()]],
  'fires once while the Collector still shows a former suspect': [
    5,
    [alive, leaks, grows, suspect(), suspect('30x60', { holder: 'former' })],
    leakPage,
  ],
  'fires once when two Collectors show the instance': [
    5,
    [alive, leaks, grows, ['growthRate', '35000x60', { resource: 'heap', pod: 'collector-2' }], suspect()],
    leakPage,
  ],
  'waits for a running investigation': [4, [alive, leaks, grows, ['investigating', '1x60']]],
  'stops waiting after five minutes': [
    6,
    [alive, leaks, grows, ['investigating', '1x60'], suspect('0x60')],
    page('warning', `is leaking 35kB/s. ${UNNAMED}`, {}),
  ],
  'fires for timers, which have no bytes': [
    5,
    [
      alive,
      leaks,
      ['growthRate', '0x60', { resource: 'heap' }],
      suspect('70x60', { location: 'poll.js:4', package: 'poller' }),
    ],
    page('warning', 'is leaking. Top suspect: in poll.js:4 (package poller).', {
      location: 'poll.js:4',
      package: 'poller',
    }),
  ],
  'tells a leaking thread from its healthy process': [
    5,
    [
      ...[alive, leaks, grows, suspect()].map(([key, values, labels]): Series => [
        key,
        values,
        { ...labels, worker: 'thread-1', namespace: 'shop' },
      ]),
      alive,
      guardianAlert('leak', '0x60'),
    ],
    page('warning', `(thread-1) is leaking 35kB/s. ${NAMED}`, {
      ...SESSIONS,
      worker: 'thread-1',
      namespace: 'shop',
    }),
  ],
});

const exhaustion = casesOf('HeapGuardianExhaustionSoon', {
  'fires with under an hour left, though the forecast wavers': [
    3,
    [alive, leaks, suspect(), ['timeLeft', '4000 3700 3300 3650']],
    page('critical', `will run out of memory in about 55m 0s. ${NAMED}`),
  ],
  'waits for a running investigation': [
    3,
    [alive, leaks, ['timeLeft', '3000x60'], ['investigating', '1x60']],
  ],
  'does not wait with ten minutes left': [
    3,
    [alive, leaks, ['timeLeft', '600x60'], ['investigating', '1x60']],
    page('critical', `will run out of memory in about 10m 0s. ${UNNAMED}`, {}),
  ],
  'is quiet with a day left': [5, [alive, leaks, ['timeLeft', '86400-60x60']]],
  'is quiet once the leak has ended': [5, [alive, guardianAlert('leak', '1x3 0x9'), ['timeLeft', '900x60']]],
});

function pressure(alert: string, key: MetricKey, [warning, critical]: number[], words: string): RuleCase[] {
  const says = (severity: string, percent = 0) =>
    page(severity, `${words.replace('N', `${percent}%`)} ${NAMED}`);
  const steadyAt = (percent = 0): Series[] => [alive, suspect(), [key, `${percent / 100}x60`]];
  return casesOf(alert, {
    warns: [5, steadyAt(warning), says('warning', warning)],
    'turns critical': [5, steadyAt(critical), says('warning', critical), says('critical', critical)],
    'is quiet at 70%': [5, steadyAt(70)],
    'is quiet on a spike': [5, [alive, [key, '0.5x4 0.97 0.5']]],
  });
}

const thrashing = casesOf('HeapGuardianGcThrashing', {
  ...Object.fromEntries(
    ['warning', 'critical'].map((severity) => [
      `follows the guardian's ${severity} alert`,
      [
        5,
        [alive, suspect(), ['gcTimeShare', '0.5x60'], guardianAlert('gc-thrashing', '1x60', severity)],
        page(severity, `spends 50% of its time in garbage collection. ${NAMED}`),
      ],
    ]),
  ),
  'is quiet on one busy interval': [
    5,
    [alive, ['gcTimeShare', '0x4 0.7'], guardianAlert('gc-thrashing', '0x60')],
  ],
});

const killed = page(
  'critical',
  `vanished or restarted while nearly out of memory: a likely OOM kill. ${NAMED}`,
);
const formerSuspect = suspect('90x10 stale');
const fillsUp: Series = ['heapPressure', '0.5+0.04x10 stale'];
const restarts: Series = ['intervals', '0+6x10 1+6x50'];
const vanished = casesOf('HeapGuardianInstanceVanished', {
  'fires when the heap was full': [14, [diesAt10, formerSuspect, fillsUp, ['up', '1x60', COLLECTOR]], killed],
  'fires when the container was full': [
    14,
    [diesAt10, formerSuspect, ['containerPressure', '0.97x10 stale']],
    killed,
  ],
  'fires when a fast leak outran the exports': [
    14,
    [
      diesAt10,
      formerSuspect,
      ['heapPressure', '0.6x10 stale'],
      ['timeLeft', '_x9 40 stale'],
      guardianAlert('leak', '1x10 stale'),
    ],
    killed,
  ],
  'fires when V8 gave up below the critical ratio': [
    14,
    [
      diesAt10,
      formerSuspect,
      ['heapPressure', '0.78x10 stale'],
      guardianAlert('pressure', '0x9 1 stale', 'critical'),
    ],
    killed,
  ],
  'is quiet when critical pressure had eased to a warning': [
    14,
    [
      diesAt10,
      ['heapPressure', '0.78x10 stale'],
      guardianAlert('pressure', '1x5 0x4 stale', 'critical'),
      guardianAlert('pressure', '0x5 1x4 stale'),
    ],
  ],
  'fires when the process comes back under the same name': [
    14,
    [restarts, formerSuspect, ['heapPressure', '0.5+0.04x10 0.1x50']],
    killed,
  ],
  'ends by itself': [30, [diesAt10, formerSuspect, fillsUp]],
  'is quiet while the process lives': [14, [alive, ['heapPressure', '0.9x60']]],
  'is quiet on a scale-down': [14, [diesAt10, ['heapPressure', '0.3x10 stale']]],
  'is quiet on a restart without pressure': [14, [restarts, ['heapPressure', '0.3x60']]],
  'is quiet when a deploy replaces a slow leak': [
    14,
    [
      diesAt10,
      ['heapPressure', '0.6x10 stale'],
      ['timeLeft', '7200x10 stale'],
      guardianAlert('leak', '1x10 stale'),
    ],
  ],
  'is quiet when the pressure had passed': [14, [diesAt10, ['heapPressure', '0.9x7 0.4x2 stale']]],
  'is quiet when it is the Collector that went': [14, [diesAt10, fillsUp, ['up', '1x10 0x50', COLLECTOR]]],
});

const fault = (text: string) => ({
  severity: 'warning',
  description: `Heap Guardian in checkout on pod-1 ${text} 10 minutes. ${UNNAMED}`,
});
const failing = casesOf('HeapGuardianFailing', {
  'fires on repeated errors': [20, [alive, ['errors', '0+6x60']], fault('had 60 errors in')],
  'fires when sampling stands still': [20, [['intervals', '0+6x5 30x60']], fault('has taken no sample for')],
  'is quiet on one error': [20, [alive, ['errors', '0x15 1x60']]],
  'is quiet on a new process': [0, [alive]],
  'is quiet while the Collector still shows a dead process': [20, [['intervals', '0+6x15 90x5 stale']]],
});

const collectorDown = casesOf('HeapGuardianCollectorDown', {
  'fires after five minutes': [
    6,
    [['up', '0x60', COLLECTOR]],
    {
      severity: 'warning',
      description:
        'Prometheus cannot scrape otel-collector on collector:8889. The processes that send to it are not being watched.',
      labels: COLLECTOR,
    },
  ],
  'is quiet on a restart': [6, [['up', '1x4 0 0 1', COLLECTOR]]],
});

export const RULE_CASES = [
  ...leak,
  ...exhaustion,
  ...pressure(
    'HeapGuardianHeapPressure',
    'heapPressure',
    [80, 90],
    'still fills N of its heap after garbage collection.',
  ),
  ...pressure(
    'HeapGuardianContainerPressure',
    'containerPressure',
    [88, 95],
    "uses N of its container's memory limit.",
  ),
  ...thrashing,
  ...vanished,
  ...failing,
  ...collectorDown,
];

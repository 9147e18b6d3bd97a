import { judge } from '../../../src/cli/gate/judge';
import { runsOf } from '../../../src/cli/post-mortem/runs';
import { crashLines, eventOf, leakingAt, record, reportAt } from '../outputs/support';

const runOf = (lines) => runsOf(lines.map((line) => JSON.parse(line)))[0];
const endedWith = (report) => runOf(record((recorder) => recorder.end(report, 0)));

function rising(intervals, ratePerSecond = 1e6) {
  const report = reportAt(intervals);
  Object.assign(report.memory.floors[0], { state: 'rising', ratePerSecond });
  return endedWith(report);
}

/** A heap that climbs to 110 MB, raises an alert and then stands at `floor`, allocating at `rate`. */
function levelledOff({ rate, floor }) {
  return runOf(
    record((recorder) => {
      for (let i = 1; i < 60; i++) {
        const growing = reportAt(i, 1e6);
        // The investigation allocates more than the application does.
        if (i > 30) growing.memory.allocationBytesPerSecond *= 4;
        recorder.interval(growing);
      }
      recorder.alert(eventOf(leakingAt(60)));
      recorder.interval(leakingAt(60));
      let report;
      for (let i = 71; i <= 100; i++) {
        report = reportAt(i);
        report.memory.allocationBytesPerSecond = rate;
        report.memory.floors[0].floor = floor;
        recorder.interval(report);
      }
      recorder.alert({ ...eventOf(leakingAt(70), 'resolved'), timestamp: report.timestamp });
      recorder.end(report, 0);
    }),
  );
}

function unconfirmed() {
  const report = reportAt(200);
  report.detection.unjudged = [{ reason: 'unconfirmed-growth', message: 'No collection has run.' }];
  return endedWith(report);
}

/** A heap that leaks to the end. Its one suspect is a known leak, or has not been found. */
function knownLeak({ found = true, alerting = false }) {
  const report = leakingAt(200);
  const [suspect] = report.analysis.suspects;
  report.memory.floors[0].state = 'leaking';
  report.analysis.suspects = found ? [{ ...suspect, ignored: true }] : [];
  report.analysis.alerts[0].evidence.suspectId = suspect.id;
  if (!alerting) report.analysis.alerts = [];
  return endedWith(report);
}

const healthy = endedWith(reportAt(60));
const brief = endedWith(reportAt(4));
const leaking = runOf(crashLines());

test.each([
  ['a leak', [leaking], 'leak', 'Held by: sessions'],
  ['a healthy run', [healthy], 'no-leak', 'no leak in 10 min'],
  ['a short run', [brief], 'too-short', 'it ran 4 of the 50 intervals'],
  ['no process at all', [], 'too-short', 'no Node.js process reported'],
  ['one leak among many', [...Array(20).fill(healthy), brief, leaking], 'leak', 'Held by: sessions'],
  ['a healthy run with a brief helper', [brief, healthy], 'no-leak', 'Not judged: 1 of 2'],
  ['a barely long enough run that ends rising', [healthy, rising(55)], 'undecided', 'too short to judge'],
  ['a barely long enough run that only drifts', [rising(55, 1000)], 'no-leak', 'No leak found'],
  [
    'growth that no collection confirmed',
    [healthy, unconfirmed()],
    'unjudged',
    /No collection has run[^]*not ruled out/,
  ],
  ['a known leak', [knownLeak({})], 'no-leak', /no new leak[^]*Known leak, ignored: sessions/],
  ['a known leak that alerts near a limit', [knownLeak({ alerting: true })], 'no-leak', 'leak:heap'],
  ['a leak that may be the known one', [knownLeak({ found: false })], 'undecided', 'not yet found'],
  ['a long run that ends rising', [rising(200)], 'no-leak', 'Still rising at the end: heap'],
  [
    'a cache that fills up under load',
    [levelledOff({ rate: 10e6, floor: 110e6 })],
    'no-leak',
    'levelled off',
  ],
  [
    'growth that stops with the load',
    [levelledOff({ rate: 1e5, floor: 110e6 })],
    'leak',
    /only when the load did[^]*Held by: sessions/,
  ],
  [
    'memory that comes back after the load',
    [levelledOff({ rate: 1e5, floor: 45e6 })],
    'no-leak',
    'No leak found',
  ],
])('judges %s', (_, runs, outcome, text) => {
  const judgement = judge(runs);
  expect(judgement.outcome).toBe(outcome);
  expect(judgement.lines.join('\n')).toMatch(text);
});

test('says why a long run had few intervals', () => {
  const report = reportAt(1);
  report.process.uptimeSeconds = 3600;
  expect(judge([endedWith(report)]).lines.join()).toContain('event loop');
  expect(judge([brief]).lines.join()).not.toContain('event loop');
});

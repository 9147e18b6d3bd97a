import { checkLabel, isScored, scoreForecast, scoreRun } from '../../../bench/accuracy/score';
import { judgeSuspect } from '../../../bench/accuracy/suspect';
import { summarise } from '../../../bench/accuracy/tables';
import { loadSet, parseHeader, SETS } from '../../../bench/accuracy/workloads';

const workloads = SETS.flatMap(loadSet);
const named = (wanted) => workloads.find(({ name }) => name === wanted);
const holder = (path, file, owner: string | null = null) => ({
  holder: { path, file, package: owner, type: 'Map' },
});
const site = (name, file) => ({ site: { function: name, file, line: 1, package: null } });
const readings = (count, fill): any[] => Array.from({ length: count }, (_, at) => ({ at, ...fill(at) }));
const run = (alertsAt, suspectsAt: (at) => any[] = () => []) => ({
  readings: readings(200, (at) => ({
    memory: { heapUsedBytes: 1e7 },
    analysis: { alerts: alertsAt(at).map((id) => ({ id })), suspects: suspectsAt(at) },
  })),
});

describe('the top suspect', () => {
  const keys = named('private-idempotency-keys');

  test.each([
    [true, 'the holder', holder('idempotency.#replies', 'payments.mjs')],
    [true, 'the site alone', site('charge', 'payments.mjs')],
    [
      true,
      'an unplaced holder with the site',
      { ...holder('#replies', null), ...site('once', 'idempotency.mjs') },
    ],
    [false, 'an unplaced holder alone', holder('#replies', null)],
    [
      false,
      'a larger, stable table',
      { ...holder('taxRates', 'payments.mjs'), ...site('charge', 'payments.mjs') },
    ],
    [false, 'the owner of the holder', holder('idempotency', 'payments.mjs')],
    [false, 'a part of one entry', holder('#replies[*].items', 'payments.mjs')],
    [false, 'the same name in a package', holder('#replies', 'app.mjs', 'fastify')],
    [false, 'a function with a longer name', site('recharge', 'payments.mjs')],
    [false, 'the same function in another file', site('charge', 'other.mjs')],
    [false, 'nothing', undefined],
  ])('is right: %s, when it names %s', (right, _, suspect) => {
    expect(judgeSuspect(keys, suspect).right).toBe(right);
  });

  test.each([{ holder: '.*' }, { holder: '\\w+' }, { site: '.* in .*' }, {}])(
    'cannot be expected as %j',
    (loose) => {
      const header = `/* workload ${JSON.stringify({ label: 'leak', traffic: [], expect: loose })} */`;
      expect(() => parseHeader(header, 'loose.js')).toThrow(/^loose\.js: .*expect\./);
    },
  );
});

describe('a run', () => {
  const late = named('zod-registry');
  const from = (start, id) => (at) => (at >= start ? [id] : []);

  test('is timed from the start of its leak, and only by an expected alert', () => {
    expect(scoreRun(late, run(from(100, 'leak:heap'))).detectedAfter).toBe(40);
    expect(scoreRun(late, run(from(100, 'leak:native'))).detectedAfter).toBeUndefined();
  });

  test('has a false alarm when any alert fires while it is healthy', () => {
    expect(scoreRun(late, run(from(59, 'leak:heap'))).falseAlarmAt).toBe(59);
    const score = scoreRun(named('healthy-idle'), run(from(150, 'gc-thrashing')));
    expect(summarise('score', [{ workload: named('healthy-idle'), ...score }]).holds).toBe(false);
  });

  test('gets no credit for a suspect that comes too late', () => {
    const right = (start) => (at) => (at >= start ? [holder('globalRegistry._map', 'core.js', 'zod')] : []);
    const judged = (start) =>
      (scoreRun(late, run(from(100, 'leak:heap'), right(start))) as any).suspect.right;
    expect([judged(130), judged(131)]).toEqual([true, false]);
  });

  test('goes on while a common rule might still detect the leak', () => {
    const { readings } = run(from(100, 'leak:heap'));
    expect([isScored(late, readings, 199), isScored(late, readings, late.intervals)]).toEqual([false, true]);
  });
});

test('a forecast is scored against the time that was really left', () => {
  const hopeful = readings(100, (at) => ({ memory: { timeLeftSeconds: 1.5 * (100 - at) } }));
  expect(scoreForecast({ readings: hopeful, endedAt: 100 }, 1000)).toMatchObject({ medianError: 0.5 });
});

test.each([
  ['leak', (at) => at * 2e4],
  ['healthy', (at) => Math.min(at, 80) * 1e5],
  ['unclear', (at) => (at > 150 ? 1e7 : 0)],
])('forced collections find %s', (found, bytes) => {
  const floors = readings(200, (at) => ({ bytes: bytes(at), native: 0, handles: 1 }));
  expect(checkLabel({ startsAt: 0 }, { readings: floors }).found).toBe(found);
});

import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { hashInputs } from '../../../bench/accuracy/build';
import { checkLabel, isScored, scoreForecast, scoreRun } from '../../../bench/accuracy/score';
import { judgeSuspect } from '../../../bench/accuracy/suspect';
import { summarise, summariseAll } from '../../../bench/accuracy/tables';
import { loadSet, parseHeader, SETS } from '../../../bench/accuracy/workloads';

const workloads = SETS.flatMap(loadSet);
const named = (wanted) => workloads.find(({ name }) => name === wanted);
const holder = (path, file, owner: string | null = null) => ({
  holder: { path, file, package: owner, type: 'Map' },
});
const site = (name, file) => ({ site: { function: name, file, line: 1, package: null } });
const readings = (count, fill): any[] => Array.from({ length: count }, (_, at) => ({ at, ...fill(at) }));
const run = (alertsAt, suspectsAt: (at) => any[] = () => [], text = '') => ({
  readings: readings(200, (at) => ({
    memory: { heapUsedBytes: 1e7 },
    analysis: {
      alerts: alertsAt(at).map((id) => ({
        id,
        summary: text,
        evidence: { suspectId: suspectsAt(at)[0]?.id },
      })),
      suspects: suspectsAt(at),
    },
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
    expect(summariseAll('score', [{ workload: named('healthy-idle'), ...score }]).holds).toBe(false);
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

describe('a label with a line', () => {
  const workload = named('next-turbopack-app-standalone');
  const ALERT = 'Top suspect: recentVisits (Map in lib/visits.js:3) grew';
  const suspect = (changes = {}, confidence = 'high') => {
    const found = { path: 'recentVisits', file: 'lib/visits.js', line: 3, type: 'Map', ...changes };
    return { id: found.path, confidence, holder: found };
  };
  const alerts = (at) => (at >= 50 ? ['leak:heap'] : []);
  const result = (suspectsAt, text = ALERT) => ({
    workload,
    ...scoreRun(workload, run(alerts, suspectsAt, text)),
  });

  test.each([
    [true, {}],
    [false, { line: 4 }],
    [false, { line: undefined }],
    [false, { file: 'other-lib/visits.js' }],
    [false, { path: 'b' }],
  ])('is met: %s, by a holder that differs in %j', (right, changes) => {
    expect(judgeSuspect(workload, suspect(changes)).right).toBe(right);
  });

  test.each([
    [true, ALERT],
    [false, 'Top suspect: recentVisits (Map in lib/visits.js) grew'],
    [false, 'The heap is leaking'],
  ])('holds the targets: %s, when the alert says "%s"', (holds, text) => {
    expect(summariseAll('score', [result(() => [suspect()], text)]).holds).toBe(holds);
  });

  test('counts how often each confidence was right', () => {
    const tops = [suspect(), suspect({ path: 'b' }), suspect({ path: 'b' }, 'low')];
    const text = summarise(
      'score',
      tops.map((top) => result(() => [top])),
    );
    expect(text).toContain('high 1 of 2 (50%), medium -, low 0 of 1 (0%). Wrong names at high: 1.');
    expect(text).toContain('Right and in the alert: 1 of 3.');
  });

  test('shows a confident wrong name that was corrected later', () => {
    const text = summarise('score', [result((at) => [suspect(at < 60 ? { path: 'b' } : {})])]);
    expect(text).toContain(`wrong name at high at any time: ${workload.name}.`);
    expect(text).toContain('Changes of the top suspect after the alert: 1,');
  });

  test('points at the declaration of its holder, in every workload', () => {
    const withLines = workloads.filter((one) => one.expect.line);
    expect(withLines.length).toBeGreaterThan(0);
    for (const { app, expect: label } of withLines) {
      const file = readdirSync(app.from, { recursive: true, encoding: 'utf8' }).find((name) =>
        name.endsWith(label.file),
      );
      const line = readFileSync(join(app.from, file!), 'utf8').split('\n')[label.line - 1];
      expect(line).toContain(label.holder);
    }
  });
});

test('a build is made again for a new source or setting, but not for a new expectation', () => {
  const folder = mkdtempSync(join(tmpdir(), 'build-'));
  const hashAfter = (file, text, settings = {}) => {
    writeFileSync(join(folder, file), text);
    return hashInputs(folder, settings);
  };
  const first = hashAfter('app.js', 'a');
  expect(hashAfter('workloads.json', '{}')).toBe(first);
  expect(hashAfter('app.js', 'a', { version: 'v24' })).not.toBe(first);
  expect(hashAfter('app.js', 'b')).not.toBe(first);
  rmSync(folder, { recursive: true });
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
  const floors = readings(200, (at) => ({ bytes: bytes(at), outsideHeap: 0, handles: 1 }));
  expect(checkLabel({ startsAt: 0 }, { readings: floors }).found).toBe(found);
});

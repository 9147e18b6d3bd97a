import { MB, simulate } from '../../support/simulate';

const suspect = (parts = {}) => ({
  id: 's',
  summary: 'sessions grew',
  resources: ['heap'],
  evidence: { shareOfGrowth: 1 },
  holder: { path: 'sessions', file: 'auth.ts', line: 12 },
  ...parts,
});
const leaking = (n) => ({ heap: 50 * MB + n * MB });
const firstAlert = (model, settings?) => simulate(model, 100, settings).events[0];

test.each([
  ['high', 'Top suspect'],
  ['medium', 'Likely suspect'],
  ['low', 'Possible suspect (a guess)'],
])('a suspect of %s confidence is a "%s"', (confidence, lead) => {
  const { summary, evidence } = firstAlert(leaking, { suspects: () => [suspect({ confidence })] });
  expect(summary).toContain(`${lead}: sessions grew.`);
  expect(evidence).toMatchObject({ confidence, line: 12 });
});

test('a native leak names any suspect, and advises on the allocator only without one', () => {
  const native = (n) => ({ native: 50 * MB + n * MB });
  expect(firstAlert(native).summary).toContain('jemalloc');
  const { summary } = firstAlert(native, { suspects: () => [suspect({ confidence: 'high' })] });
  expect(summary).toMatch(/^Native memory is leaking: .* \(a guess\): sessions grew\.$/);
});

test('a known leak raises no alert', () => {
  expect(
    firstAlert(leaking, { suspects: () => [suspect({ ignored: true })], ceilingBytes: 9000 * MB }),
  ).toBeUndefined();
});

test('pressure names the largest holder when nothing grows, and tells each name once', () => {
  const largestHolders = [{ id: 'users', summary: 'users holds about 70 MB' }];
  const news = (n) => (n > 6 ? { suspects: [suspect()] } : n > 3 ? { largestHolders } : {});
  const { events } = simulate(() => ({ heap: 78 * MB }), 10, {
    ceilingBytes: 100 * MB,
    garbageBytes: 0,
    news,
  });
  expect(events.map(({ state, evidence }) => [state, evidence.suspect ?? evidence.largestHolder])).toEqual([
    ['firing', undefined],
    ['updated', 'users holds about 70 MB'],
    ['updated', 'sessions grew'],
  ]);
});

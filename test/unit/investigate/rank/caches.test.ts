import { suspectFor } from '../../../../src/detect/conditions/culprit';
import { isExplained, StandingAnswer } from '../../../../src/investigate/control/answer';
import { rankSuspects } from '../../../../src/investigate/rank/rank';
import { floor, holder } from './support';

const ROOM_BYTES = 1e9;

/** The helper's holder has 48,210 entries of 1,000 bytes. */
const cache = (capacity, more = {}) => holder('cache', 60_000, { capacity, ...more });

const rank = (holders, situation: any = { roomBytes: ROOM_BYTES }) =>
  rankSuspects(
    { holders, sites: [] },
    { floors: [floor('heap', 35_000)], severity: 'warning', watched: [], ...situation },
  );

test.each([
  ['fits', 100_000, true],
  ['has just been reached, by a rough count', 46_000, true],
  ['would take a quarter of the room', 300_000, undefined],
  ['has been passed', 30_000, undefined],
])('a cache whose limit %s', (_, capacity, ignored) => {
  expect(rank([cache(capacity)])[0].ignored).toBe(ignored);
});

test('where the room is unknown, no limit excuses', () => {
  expect(rank([cache(100_000)], {})[0].ignored).toBeUndefined();
});

test('a leak beside a faster cache gets its whole share, and goes first', () => {
  expect(rank([cache(100_000), holder('audit', 28_000)])).toMatchObject([
    { holder: { path: 'audit' }, confidence: 'high', evidence: { shareOfGrowth: 0.8 } },
    { holder: { path: 'cache' }, ignored: true, evidence: { shareOfGrowth: 0.2 } },
  ]);
});

test('objects that a cache and another holder both keep are the leak of that holder', () => {
  const seen = holder('seen', 30_000);
  const suspects = rank([cache(100_000, { overlaps: [seen.key] }), seen]);
  expect(suspects.map(({ holder, ignored }) => [holder?.path, ignored])).toEqual([['seen', undefined]]);
});

test.each([
  [35_000, true],
  [100_000, false],
])('in a growth of %d bytes a second, a cache of 60,000 ends the search: %s', (rate, explained) => {
  const floors = [floor('heap', rate)];
  expect(isExplained(rank([cache(100_000)], { floors, roomBytes: ROOM_BYTES }), floors)).toBe(explained);
});

test('a cache is not charged with a site that it has no room for, and no alert names it', () => {
  const frame = { file: 'src/auth.ts', line: 1, function: 'record', package: null };
  const site = { site: { ...frame, stack: [frame] }, bytesPerSecond: 140_000, confirmed: true };
  const opaque = cache(100_000, { weight: { heapBytes: 1000, externalBytes: 0, holds: [], opaque: true } });
  const situation: any = { floors: [floor('heap', 200_000)], watched: [], roomBytes: ROOM_BYTES };
  const suspects = rankSuspects({ holders: [opaque], sites: [site] }, situation);
  expect(suspects.at(-1)).toMatchObject({ ignored: true, evidence: { shareOfGrowth: 0.3 } });
  expect(suspectFor('heap', suspects.slice(-1))).toBeUndefined();
});

test('a cache that is full stops excusing a floor that goes on rising', () => {
  const answer = new StandingAnswer();
  const floorsAt = (bytes) => [{ ...floor('heap', 35_000), floor: bytes }];
  answer.offer(rank([cache(100_000)]), floorsAt(1e8));
  answer.offer([], floorsAt(1.01e8));
  expect(answer.suspects).toHaveLength(1);
  answer.offer([], floorsAt(1.1e8));
  expect(answer.suspects).toEqual([]);
});

describe('a cache of native objects', () => {
  const weight = { heapBytes: 100, externalBytes: 0, holds: ['native'], opaque: true };
  // At 60 entries a second, each keeps 50 kB.
  const situation = { floors: [floor('native', 3e6)], roomBytes: ROOM_BYTES };

  test('is named if the native memory of a full one would not fit', () => {
    const [suspect] = rank([cache(100_000, { weight })], situation);
    expect(suspectFor('native', [suspect])).toMatchObject({ holder: { path: 'cache' } });
    expect(suspect.nextStep).toContain('lets it take 2.6 GB more');
  });

  test('explains native growth if it will soon be full', () => {
    expect(rank([cache(50_000, { weight })], situation)).toMatchObject([
      { ignored: true, resources: ['native'] },
    ]);
  });

  test('leaves that growth to another holder of native objects', () => {
    const suspects = rank([cache(50_000, { weight }), holder('contexts', 5000, { weight })], situation);
    expect(suspects.map(({ holder }) => holder?.path)).toEqual(['contexts']);
  });
});

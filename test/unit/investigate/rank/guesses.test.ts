import { isExplained, StandingAnswer } from '../../../../src/investigate/control/answer';
import { rankSuspects } from '../../../../src/investigate/rank/rank';
import { floor, holder } from './support';

const light = (path, opaque) =>
  holder(path, 0, { entriesPerSecond: 5, weight: { heapBytes: 50, externalBytes: 0, holds: [], opaque } });

function site(name, innermostFile, confirmed) {
  const frame = { file: 'src/feed.ts', line: 3, function: name, package: null };
  const stack = [{ file: innermostFile, line: 1, function: 'inner', package: 'node' }, frame];
  return { site: { ...frame, stack }, bytesPerSecond: 300, confirmed };
}

const rank = (findings, resource, mayGuess = true) =>
  rankSuspects(
    { holders: [], sites: [], ...findings },
    { floors: [floor(resource, 35_000)], severity: 'critical', watched: [], mayGuess },
  );

test('a heap that nothing explains is put down to the holders that hide their weight, late and as a guess', () => {
  const holders = [light('counts', false), light('resolvers', true), light('callbacks', true)];
  expect(rank({ holders }, 'heap', false)).toEqual([]);
  const suspects = rank({ holders }, 'heap');
  expect(suspects).toMatchObject([
    { confidence: 'low', severity: 'warning', evidence: { shareOfGrowth: 0.01 } },
  ]);
  expect(suspects[0].summary).toMatch(
    /^resolvers .* while heap memory grows; the cause may also be callbacks/,
  );
  expect(isExplained(suspects, [floor('heap', 35_000)])).toBe(false);
});

test('there is no guess beside a suspect that explains the growth', () => {
  const holders = [light('resolvers', true), holder('orders', 30_000)];
  expect(rank({ holders }, 'heap')).toMatchObject([{ holder: { path: 'orders' } }]);
});

test.each([
  ['external', [site('log', 'node:util', true), site('encode', 'node:buffer', false)], ['encode']],
  ['native', [site('encode', 'node:buffer', false), site('log', 'node:util', true)], ['log']],
  ['external', [site('log', 'node:util', false)], []],
])('%s memory with no holder gets the code whose objects survive', (resource, sites, names) => {
  const suspects = rank({ sites }, resource);
  expect(suspects.map(({ site, confidence }) => [site.function, confidence])).toEqual(
    names.map((name) => [name, 'low']),
  );
});

test('a guessed site stands until there is a real suspect', () => {
  const answer = new StandingAnswer();
  const offer = (findings) => {
    answer.offer(rank(findings, 'external'), [floor('external', 35_000)]);
    return answer.suspects[0].id;
  };
  const first = offer({ sites: [site('encode', 'node:buffer', false)] });
  expect([offer({}), offer({ sites: [site('log', 'node:util', true)] })]).toEqual([first, first]);
  expect(offer({ holders: [light('frames', false)] })).toBe('holder:src/auth.ts:frames');
});

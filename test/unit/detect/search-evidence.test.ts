import { SearchEvidence } from '../../../src/detect/leak/search-evidence';
import fc from 'fast-check';
import { MB, simulate } from '../../support/simulate';

const SEARCH_STARTS = 56;
const ENTRY_BYTES = 10_000;

/**
 * A holder that grows until `fullAt`, and a search whose estimate of its own memory is too low by `underestimate`.
 * Like a real search, it goes on reporting a holder at its earlier rate for a while after that has stopped.
 */
function firstAlert({ kb, fullAt = Infinity, found = true, underestimate = 0.5, countedUntil = Infinity }) {
  const heldAt = (n) => Math.min(n, fullAt) * kb * 1000;
  const estimateAt = (n) => (n > SEARCH_STARTS ? Math.min(6 * MB, MB + 0.12 * MB * (n - SEARCH_STARTS)) : 0);
  const model = (n) => ({
    heap: 35 * MB + heldAt(n) + (1 + underestimate) * estimateAt(n),
    searchBytes: estimateAt(n),
    investigating: n > SEARCH_STARTS,
  });
  const finding = (n) => ({
    key: 1,
    holder: { entries: heldAt(Math.min(n, countedUntil)) / ENTRY_BYTES },
    entriesPerSecond: (kb * 100) / ENTRY_BYTES,
    weight: { heapBytes: ENTRY_BYTES, externalBytes: 0 },
    overlaps: [],
  });
  const holders = (n) => (found && n > SEARCH_STARTS + 8 && n < fullAt + 12 ? [finding(n)] : []);
  return simulate(model, 200, { holders }).events[0]?.interval;
}

const property = (...parts) => fc.assert((fc.property as any)(...parts), { seed: 1, numRuns: 60 });
const upTo = (min, max) => fc.integer({ min, max });

test('a cache that is full shortly before the alert would fire raises none, when it is counted', () => {
  property(upTo(100, 2000), upTo(66, 77), (kb, fullAt) => expect(firstAlert({ kb, fullAt })).toBeUndefined());
});

test('nor does a small one that the search has not found, though the search itself goes on growing', () => {
  property(upTo(60, 160), upTo(60, 76), (kb, fullAt) =>
    expect(firstAlert({ kb, fullAt, found: false })).toBeUndefined(),
  );
});

test('nor when the search has come to rest, and only compiled code drifts on', () => {
  property(upTo(120, 200), upTo(70, 76), (kb, fullAt) => {
    const model = (n) => ({
      heap: 35 * MB + Math.min(n, fullAt) * kb * 1000 + n * 0.04 * MB,
      investigating: n > SEARCH_STARTS,
    });
    expect(simulate(model, 120).events).toEqual([]);
  });
});

test.each([true, false])('a leak alerts within 90 intervals (holder found: %s)', (found) => {
  property(upTo(150, 2000), upTo(0, 7), (kb, tenths) =>
    expect(firstAlert({ kb, found, underestimate: tenths / 10 })).toBeLessThanOrEqual(90),
  );
});

test('a count that has gone stale only delays the alert', () => {
  expect(firstAlert({ kb: 500, countedUntil: 70 })).toBeLessThanOrEqual(100);
});

test('a leak whose holder is counted, or that dwarfs the search, does not wait', () => {
  const unexplained = firstAlert({ kb: 150, found: false });
  expect(firstAlert({ kb: 150 })).toBeLessThan(unexplained);
  expect(firstAlert({ kb: 1000, found: false })).toBeLessThan(unexplained);
});

test.each([
  [0.8, true, 'growing'],
  [0.8, false, 'stopped'],
  [0.4, true, 'unexplained'],
  [0.4, false, 'stopped'],
  [0.1, false, 'unexplained'],
])('holders with %d of the rate, still gaining: %s, make the rise %s', (share, isGaining, verdict) => {
  const evidence = new SearchEvidence();
  const interval = { elapsedMs: 10_000, holderBytesPerMs: 10 * share, searchBytes: 0, low: undefined };
  for (let count = 0; count < 6; count++)
    evidence.add({ ...interval, gainedBytes: isGaining ? 100_000 * share : 0 });
  expect(evidence.counts(10)).toBe(verdict);
});

test('a smaller holder that has only just been found leaves the rise undecided', () => {
  const evidence = new SearchEvidence();
  for (const holderBytesPerMs of [0, 0, 0, 4, 4, 4])
    evidence.add({
      elapsedMs: 10_000,
      holderBytesPerMs,
      gainedBytes: 10_000 * holderBytesPerMs,
      searchBytes: 0,
      low: undefined,
    });
  expect(evidence.counts(10)).toBe('undecided');
});

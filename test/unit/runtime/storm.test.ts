import { Storm } from '../../../src/runtime/storm';

/** One collection a second, each busy for its share of that second, with a pause of 50 ms at its end. */
function after(shares, { askedFor = false, storm = new Storm(), fromMs = 0 } = {}) {
  shares.forEach((share, index) => {
    const endMs = fromMs + 1000 * (index + 1);
    storm.markingBegan(endMs - 1000 * share);
    storm.collected(endMs - 50, endMs, askedFor);
    storm.left(200);
  });
  return storm;
}

test('three collections back to back are a storm, though their pauses are short', () => {
  expect(after([0.1, 0.8, 0.7, 0.9]).floorBytes(200)).toBe(200);
});

test('so are three long pauses with no marking before them', () => {
  const storm = new Storm();
  for (const endMs of [100, 200, 300, 400]) storm.collected(endMs - 90, endMs, false);
  storm.left(200);
  expect(storm.floorBytes(200)).toBe(200);
});

test.each([
  ['collections leave time between them', after([0.4, 0.4, 0.4, 0.4, 0.4])],
  ['an idle heap is shrunk', after([0.1, 0.9, 0.9])],
  ['the row is broken', after([0.1, 0.9, 0.9, 0.2, 0.9, 0.9])],
  ['the collections were asked for', after([0.9, 0.9, 0.9, 0.9, 0.9], { askedFor: true })],
])('there is none when %s', (_, storm) => {
  expect(storm.floorBytes(200)).toBeUndefined();
});

test('a storm speaks for no higher floor than its own, and for none that has been given back', () => {
  const storm = after([0.1, 0.9, 0.9, 0.9]);
  expect([storm.floorBytes(240), storm.floorBytes(90)]).toEqual([200, 90]);
});

test('it is forgotten after three intervals, and a collection that is asked for does not bring it back', () => {
  const storm = after([0.1, 0.9, 0.9, 0.9]);
  const floors = [1, 2, 3].map(() => {
    storm.endInterval();
    return storm.floorBytes(200);
  });
  expect(floors).toEqual([200, 200, undefined]);
  expect(after([0.9], { storm, askedFor: true, fromMs: 60_000 }).floorBytes(200)).toBeUndefined();
});

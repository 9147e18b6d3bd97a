import { BackToBackGcDetector } from '../../../../src/measure/gc/back-to-back-detector';

const bounds = { ceilingBytes: 1000, crampedBytes: 700 };

/** One collection a second, each busy for its share of that second, with a pause of 50 ms at its end. */
function after(shares, { askedFor = false, storm = new BackToBackGcDetector(bounds), fromMs = 0 } = {}) {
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
  const storm = new BackToBackGcDetector(bounds);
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

describe('in a cramped heap', () => {
  /** Collections of 200 ms back to back, each leaving its floor. Returns the rest that each calls for. */
  const rests = (storm, floors, { askedFor = false, cycleMs = 200, marked = true } = {}) =>
    floors.map((floor, index) => {
      if (marked) storm.markingBegan(cycleMs * index);
      storm.collected(cycleMs * index, cycleMs * (index + 1), askedFor);
      storm.left(floor);
      return storm.takeRest();
    });

  test.each([
    [20, 1000],
    [200, 2000],
    [3000, 5000],
  ])(
    'a second collection of %i ms that leaves the same floor calls for a rest of %i ms, once',
    (cycleMs, restMs) => {
      const storm = new BackToBackGcDetector(bounds);
      expect(rests(storm, [780, 780], { cycleMs })).toEqual([undefined, restMs]);
      expect(storm.takeRest()).toBeUndefined();
    },
  );

  test.each([
    ['the floor rises', [760, 770, 780, 790], {}],
    ['the collections came with no marking', [780, 780, 780, 780], { marked: false }],
    ['the heap has room', [690, 690, 690, 690], {}],
    ['the collections were asked for', [780, 780, 780, 780], { askedFor: true }],
  ])('there is no rest when %s', (_, floors, options) => {
    expect(rests(new BackToBackGcDetector(bounds), floors, options).filter(Boolean)).toEqual([]);
  });

  test.each([
    [1, undefined],
    [4, undefined],
    [8, 780],
  ])('after a rest with %i of 10 possible collections, the floor in a storm is %s', (majors, floor) => {
    const storm = new BackToBackGcDetector(bounds);
    rests(storm, [780, 780]);
    storm.rested(majors);
    storm.left(780);
    expect([storm.floorBytes(780), storm.takeRest()]).toEqual([floor, undefined]);
  });
});

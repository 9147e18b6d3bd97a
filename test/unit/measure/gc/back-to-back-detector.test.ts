import { BackToBackGcDetector } from '../../../../src/measure/gc/back-to-back-detector';

const bounds = { ceilingBytes: 1000, nearlyFullBytes: 700 };

/** One major collection that ends at `endMs` with a pause of 50 ms. Returns what the observer should do. */
function collect(detector, { endMs, markingMs, floor = 200, forced = false, scavenged = false }) {
  if (scavenged) detector.add({ kind: 'minor', startMs: endMs - 999, pauseMs: 1, forced: false });
  if (markingMs) detector.add({ kind: 'incremental', startMs: endMs - markingMs, pauseMs: 0, forced: false });
  detector.add({ kind: 'major', startMs: endMs - 50, pauseMs: 50, forced });
  return detector.addFloor(floor);
}

/** One collection a second, each busy for its share of that second. */
function after(shares, { forced = false, detector = new BackToBackGcDetector(bounds), fromMs = 0 } = {}) {
  shares.forEach((share, index) =>
    collect(detector, { endMs: fromMs + 1000 * (index + 1), markingMs: 1000 * share, forced }),
  );
  return detector;
}

test('three collections in a row count, though their pauses are short', () => {
  expect(after([0.1, 0.8, 0.7, 0.9]).floorBytes(200)).toBe(200);
});

test('so do three long pauses with no marking before them', () => {
  const detector = new BackToBackGcDetector(bounds);
  for (const endMs of [60, 120, 180, 240]) collect(detector, { endMs, markingMs: 0 });
  expect(detector.floorBytes(200)).toBe(200);
});

test.each([
  ['collections leave time between them', after([0.4, 0.4, 0.4, 0.4, 0.4])],
  ['an idle heap is shrunk', after([0.1, 0.9, 0.9])],
  ['the row is broken', after([0.1, 0.9, 0.9, 0.2, 0.9, 0.9])],
  ['the collections were forced', after([0.9, 0.9, 0.9, 0.9, 0.9], { forced: true })],
])('nothing is reported when %s', (_, detector) => {
  expect(detector.floorBytes(200)).toBeUndefined();
});

test('it reports no higher floor than the collections left, and none that has been given back', () => {
  const detector = after([0.1, 0.9, 0.9, 0.9]);
  expect([detector.floorBytes(240), detector.floorBytes(90)]).toEqual([200, 90]);
});

test('it forgets after three intervals, and a forced collection does not remind it', () => {
  const detector = after([0.1, 0.9, 0.9, 0.9]);
  const floors = [1, 2, 3].map(() => {
    detector.endInterval();
    return detector.floorBytes(200);
  });
  expect(floors).toEqual([200, 200, undefined]);
  expect(after([0.9], { detector, forced: true, fromMs: 60_000 }).floorBytes(200)).toBeUndefined();
});

describe('in a nearly full heap', () => {
  /** Collections back to back, each leaving its floor. */
  const orders = (detector, floors, { fromMs = 0, ...options } = {}) =>
    floors.map((floor, index) =>
      collect(detector, { endMs: fromMs + 200 * (index + 1), markingMs: 200, floor, ...options }),
    );

  test('a second collection that leaves the same floor pauses the observer, and raises nothing', () => {
    const detector = new BackToBackGcDetector(bounds);
    expect(orders(detector, [770, 770])).toEqual(['listen', 'pause']);
    expect(detector.floorBytes(770)).toBeUndefined();
  });

  test('so does a small heap’s floor that wavers by the garbage of an alert', () => {
    const detector = new BackToBackGcDetector({ ceilingBytes: 134e6, nearlyFullBytes: 92e6 });
    expect(orders(detector, [110.6e6, 111e6])).toEqual(['listen', 'pause']);
  });

  test.each([
    ['the floor rises', [710, 720, 730, 740], {}],
    ['the collections came with no marking', [740, 740, 740, 740], { markingMs: 0 }],
    ['the heap has room', [690, 690, 690, 690], {}],
    ['the collections were forced', [740, 740, 740, 740], { forced: true }],
    ['the application allocates', [740, 740, 740, 740], { scavenged: true }],
  ])('the observer goes on when %s', (_, floors, options) => {
    expect(orders(new BackToBackGcDetector(bounds), floors, options)).not.toContain('pause');
  });

  test.each([
    ['a leak of six seconds is still heard, and raises the alarm', 1000, 795],
    ['a table that loaded in a second pauses the observer, and raises nothing', 200, undefined],
  ])('when a fast rise ends in a level floor, %s', (_, stepMs, alarmFloor) => {
    const detector = new BackToBackGcDetector(bounds);
    [120, 240, 360, 480, 600, 720, 780].forEach((floor, index) =>
      collect(detector, { endMs: index * stepMs, markingMs: 0, floor }),
    );
    orders(detector, [800, 801, 795], { fromMs: 6 * stepMs });
    expect(detector.floorBytes(795)).toBe(alarmFloor);
  });

  test.each([
    [true, 'listen', 740],
    [false, 'pause', undefined],
  ])('after a pause in which the application was busy: %s, the order is %s', (busy, order, floor) => {
    const detector = new BackToBackGcDetector(bounds);
    orders(detector, [740, 740]);
    detector.resumed(busy, 5000);
    expect(orders(detector, [740, 740], { fromMs: 5000 }).at(-1)).toBe(order);
    expect(detector.floorBytes(740)).toBe(floor);
  });
});

test.each([
  ['a calm heap below 75%', 740, 700, 50, 0],
  ['a large heap, in which an allocation starts no collection', 850, 950, 50, 0],
  ['a heap near V8’s 80%', 750, 700, 30, 3000],
  ['the same with slow collections', 750, 700, 900, 5000],
])('the rest between our turns in %s', (_, floor, nearlyFullBytes, markingMs, restMs) => {
  const detector = new BackToBackGcDetector({ ...bounds, nearlyFullBytes });
  collect(detector, { endMs: 1000, markingMs, floor });
  expect(detector.restMs).toBe(restMs);
});

test('below 75%, we rest for half a minute after collections have followed each other', () => {
  const detector = new BackToBackGcDetector(bounds);
  const restAfter = (endMs) => collect(detector, { endMs, markingMs: 0, floor: 720 }) && detector.restMs;
  expect([1000, 1060, 20_000, 40_000].map(restAfter)).toEqual([0, 1000, 1000, 0]);
});

test('from 75%, the observer pauses once it has raised the alarm, though the application is at work', () => {
  const detector = new BackToBackGcDetector(bounds);
  const orders = [1000, 1100, 1200, 1300].map((endMs) =>
    collect(detector, { endMs, markingMs: 0, floor: 750, scavenged: true }),
  );
  expect([orders, detector.floorBytes(750)]).toEqual([['listen', 'listen', 'listen', 'pause'], 750]);
});

import { GiveUpWatch } from '../../../../src/measure/gc/give-up-watch';

const MB = 1e6;

/** Ten major collections under a ceiling of 200 MB. */
function watchAfter({ fromMb = 155, stepMb = 0, everyMs = 300, youngMb = 1 }) {
  const watch = new GiveUpWatch();
  for (let index = 0; index < 10; index++)
    watch.add((fromMb + index * stepMb) * MB, 200 * MB, index * everyMs);
  const heap = { oldBytes: (fromMb + 9 * stepMb) * MB, youngCapacityBytes: youngMb * MB };
  return (laterMs = 0) => watch.isClose(heap, 200 * MB, 9 * everyMs + laterMs);
}

test('V8 is close to giving up while it keeps collecting a level heap near 80%, and for a while after', () => {
  const isClose = watchAfter({});
  expect([isClose(), isClose(9000), isClose(11_000)]).toEqual([true, true, false]);
});

test('so it is while the young generation has no room, however rare collections are', () =>
  expect(watchAfter({ everyMs: 60_000, youngMb: 32 })()).toBe(true));

test.each([
  ['the heap has room', { fromMb: 140 }],
  ['collections are seconds apart', { everyMs: 2500 }],
  ['a leak will kill the process anyway', { stepMb: 1 }],
])('it is not when %s', (_, heap) => expect(watchAfter(heap)()).toBe(false));

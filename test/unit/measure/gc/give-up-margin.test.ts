import { GiveUpMargin } from '../../../../src/measure/gc/give-up-margin';

const MB = 1e6;

/** Whether V8's check is on after each floor, in a heap of 200 MB, and at last after `restore`. */
function checksAt(floorsMb, { on = true, applies = true } = {}) {
  const margin = new GiveUpMargin(200 * MB, applies, (wanted) => on !== (on = wanted));
  const checks = floorsMb.map((floorMb) => (margin.update(floorMb * MB), on));
  margin.restore();
  return [...checks, on];
}

test('V8 may give up only where it would have without the guardian', () => {
  expect(checksAt([100, 150, 174, 176, 161])).toEqual([true, false, false, true, false, true]);
});

test('a check that the user has switched off stays off', () => {
  expect(checksAt([161, 190], { on: false })).toEqual([false, false, false]);
});

test('nothing is switched where the margin does not apply', () => {
  expect(checksAt([161], { applies: false })).toEqual([true, true]);
});

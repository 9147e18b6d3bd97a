import { GcBudget } from '../../../../src/measure/gc/budget';

function budget(limits = {}) {
  const clock = { ms: 0 };
  return {
    clock,
    budget: new GcBudget(
      () => ({ budgetRatio: 0.02, maxPauseMs: 500, ...limits }),
      () => clock.ms,
    ),
  };
}

test('collections are spaced so that they cost the budgeted share over time', () => {
  const { clock, budget: gc } = budget();
  for (; clock.ms < 3_600_000; clock.ms += 1000) if (gc.permit() === 'granted') gc.charge(2000);
  expect((gc.count * 2000) / clock.ms).toBeCloseTo(0.02, 2);
});

test('a blocking collection is refused when the last one says it would pause for too long', () => {
  const { budget: gc } = budget();
  expect(gc.permitBlocking(2e9)).toBe('too-long');
  expect(gc.permitBlocking(3e8)).toBe('granted');
  gc.chargeBlocking(400, 1e8);
  expect(gc.permitBlocking(3e8)).toBe('too-long');
});

test('a budget of zero allows none', () => {
  const { budget: gc } = budget({ budgetRatio: 0 });
  expect([gc.permit(), gc.permitBlocking(1)]).toEqual(['off', 'off']);
});

test('it tells when collections would use the allowance up, which those that time pays for never do', () => {
  const { budget: gc } = budget();
  expect(gc.runsOut(400, 2000, 3)).toBe(false);
  gc.charge(800);
  expect(gc.runsOut(400, 2000, 3)).toBe(true);
  expect(gc.runsOut(400, 80_000, 3)).toBe(false);
});

test('no collection is added to a storm', () => {
  const { budget: gc } = budget();
  gc.storming = true;
  expect([gc.permit(), gc.permitBlocking(1)]).toEqual(['wait', 'wait']);
  gc.storming = false;
  expect(gc.permit()).toBe('granted');
});

import fc from 'fast-check';
import { checkRateLimit, HOUR_MS } from '../../../src/guards/rate-limit';

const pace = { cooldownMs: 300_000, maxPerHour: 3 };
const turn = (startedAt, trigger: any = 'automatic') => ({ trigger, startedAt });

test('the cooldown runs from the end of the last turn, whoever asked for it', () => {
  const turns = [{ ...turn(0, 'manual'), endedAt: 20_000 }];
  expect(checkRateLimit(turns, pace, 310_000, 'snapshot.auto')).toMatchObject({
    reason: 'cooldown',
    retryInMs: 10_000,
    message: expect.stringContaining('snapshot.auto.cooldownMs'),
  });
  expect(checkRateLimit(turns, pace, 320_000, '')).toBeUndefined();
});

test('the cap counts automatic and early turns, and says when the oldest expires', () => {
  const turns = [turn(0), turn(400_000, 'early'), turn(800_000, 'manual')];
  expect(checkRateLimit(turns, pace, 1_200_000, '')).toBeUndefined();
  expect(checkRateLimit([...turns, turn(1_200_000)], pace, 1_600_000, '')).toMatchObject({
    reason: 'hourly-cap',
    retryInMs: 2_000_000,
  });
});

test('a turn from before the clock was set back by a year does not block for a year', () => {
  expect(checkRateLimit([turn(365 * 24 * HOUR_MS)], pace, 0, '')).toBeUndefined();
  expect(checkRateLimit([turn(5000)], pace, 0, '')?.reason).toBe('cooldown');
});

test('no series of attempts beats the pace, and retryInMs is exact', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(900_000), { maxLength: 80, size: 'max' }), (gaps) => {
      const turns = [];
      let now = 0;
      for (const gap of gaps) {
        now += gap;
        const wait = checkRateLimit(turns, pace, now, '')?.retryInMs;
        if (wait === undefined) turns.push(turn(now));
        else {
          expect(checkRateLimit(turns, pace, now + wait - 1, '')).toBeDefined();
          expect(checkRateLimit(turns, pace, now + wait, '')).toBeUndefined();
        }
      }
      turns.forEach(({ startedAt }, index) => {
        expect(startedAt - (turns[index - 1]?.startedAt ?? -Infinity)).toBeGreaterThanOrEqual(300_000);
        expect(startedAt - (turns[index - 3]?.startedAt ?? -Infinity)).toBeGreaterThanOrEqual(HOUR_MS);
      });
    }),
    { seed: 5, numRuns: 30 },
  );
});

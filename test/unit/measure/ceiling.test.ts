import { nearlyFullFromBytes, youngGenerationBytes } from '../../../src/measure/ceiling';

const MIB = 2 ** 20;

test.each([
  ['a flag on Node 20', 304, '--max-old-space-size=256', 20, 256],
  ['a flag on Node 24', 448, '--max_old_space_size=256', 24, 256],
  ['the last of two flags', 352, '--max-old-space-size=300 --max-old-space-size=256', 26, 256],
  ['a large semi-space', 1024, '--max-semi-space-size=256 --max-old-space-size=256', 22, 256],
  ['a semi-space that V8 rounds up', 4096 + 96, '--max-semi-space-size=20', 22, 4096],
  ['a flag that was meant for child processes', 4144, '--max-old-space-size=256', 20, 4096],
  ['no flag on Node 22', 4144, '', 22, 4096],
  ['no flag on Node 24', 4288, '', 24, 4096],
  ['no flag on Node 26', 4192, '', 26, 4096],
  ['no flag in a small container', 524, '', 20, 512],
  ['no flag in a small container on Node 26', 536, '', 26, 512],
])('the ceiling is the old generation’s limit with %s', (_, limitMib, flags, nodeMajor, ceilingMib) => {
  expect(limitMib - youngGenerationBytes({ sizeLimitBytes: limitMib * MIB, flags, nodeMajor }) / MIB).toBe(
    ceilingMib,
  );
});

test('a worker’s ceiling comes from its resource limits', () => {
  expect(
    youngGenerationBytes({ sizeLimitBytes: 112 * MIB, flags: '', nodeMajor: 20, workerOldMib: 64 }),
  ).toBe(48 * MIB);
});

test.each([
  [256, 216],
  [128, 88],
  [64, 32],
])('a heap of %i MiB with semi-spaces of 16 is nearly full from %i', (ceiling, from) => {
  expect(nearlyFullFromBytes(ceiling + 48, ceiling)).toBe(from);
});

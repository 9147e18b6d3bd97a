import { CostModel } from '../../../src/guards/cost';
import { shapeOf } from '../../../src/guards/shape';
import { checkMemory, checkRoom, memoryRoom } from '../../../src/guards/room';
import { stringBytes } from '../../../src/guards/sources';
import { configOf } from './support';

jest.mock('../../../src/measure/machine', () => ({ machineRoomBytes: () => 8e9 }));

const MB = 1e6;
const limits = configOf().snapshot;
const disk = { freeBytes: 10_000 * MB, inMemory: false };
const cost = { memoryBytes: 500 * MB, pauseMs: 5000, sizeBytes: 100 * MB };
const inContainer = (limit, used) => memoryRoom({ limitBytes: limit * MB, workingSetBytes: used * MB });

describe('the prediction', () => {
  test('covers the snapshot of 148 MB of small objects that took 1,415 MB, 14 s and a 268 MB file', () => {
    const { least, most } = new CostModel().predict({
      smallBytes: 148 * MB,
      largeBytes: 0,
      longestArrayBytes: 0,
    });
    const measured = { memoryBytes: 1415 * MB, pauseMs: 14_000, sizeBytes: 268 * MB };
    for (const [key, value] of Object.entries(measured)) {
      expect(least[key]).toBeLessThan(value);
      expect(most[key]).toBeGreaterThan(value);
      expect(most[key]).toBeLessThan(2 * value);
    }
  });

  test('allows a kilobyte for each slot of what may be one long array, until a snapshot shows otherwise', () => {
    const model = new CostModel();
    const shape = { smallBytes: 5 * MB, largeBytes: 80 * MB, longestArrayBytes: 80 * MB };
    expect(model.predict(shape).most.memoryBytes).toBeGreaterThan(10_000_000 * 1024);
    model.learn(shape, { memoryBytes: 60 * MB, pauseMs: 500 });
    expect(model.predict(shape).most.memoryBytes).toBeLessThan(400 * MB);
    const grown = { ...shape, largeBytes: 88 * MB, longestArrayBytes: 88 * MB };
    expect(model.predict(grown).most.memoryBytes).toBeGreaterThan(1_000_000 * 1024);
  });

  test('follows a machine that was slower than expected, and not one that was faster', () => {
    const model = new CostModel();
    const shape = { smallBytes: 50 * MB, largeBytes: 0, longestArrayBytes: 0 };
    const usual = model.predict(shape).most.pauseMs;
    model.learn(shape, { memoryBytes: 0, pauseMs: 4 * usual });
    expect(model.predict(shape).most.pauseMs).toBe(4 * usual);
    model.learn(shape, { memoryBytes: 0, pauseMs: usual / 4 });
    expect(model.predict(shape).most.pauseMs).toBe(usual);
  });

  const spaces = (smallBytes, largeBytes, largeObjects) => [
    { name: 'old_space', usedBytes: smallBytes, sizeBytes: 2 * smallBytes },
    { name: 'large_object_space', usedBytes: largeBytes, sizeBytes: largeBytes + largeObjects * 4096 },
  ];

  test.each([
    ['all of a few large objects', spaces(10 * MB, 100 * MB, 3), 100],
    ['ten of many', spaces(10 * MB, 100 * MB, 100), 10],
    ['enough to hold every small object', spaces(80 * MB, 100 * MB, 100), 40],
  ])('takes the longest array to be %s', (_name, heap, megabytes) => {
    expect(shapeOf(heap, 0, 4096).longestArrayBytes).toBe(megabytes * MB);
  });

  test('leaves the text of the program out of the large objects', () => {
    expect(shapeOf(spaces(10, 7, 1), 4)).toEqual({ smallBytes: 10, largeBytes: 3, longestArrayBytes: 3 });
    expect(shapeOf(spaces(10, 7, 1), 40).largeBytes).toBe(0);
    expect(['abc', 'abé', 'ab—'].map((text) => stringBytes(Buffer.from(text)))).toEqual([3, 3, 6]);
  });
});

describe('the room check', () => {
  test('keeps a tenth of the container free, and names a limit that is enough', () => {
    expect(checkMemory(500 * MB, inContainer(1000, 400))).toBeUndefined();
    const refusal = checkMemory(500 * MB, inContainer(1000, 580));
    expect(refusal).toMatchObject({ reason: 'memory', message: expect.stringContaining('limit to 1.2 GB') });
    expect(checkMemory(500 * MB, inContainer(1200, 580))).toBeUndefined();
  });

  test('looks at the machine without a container, or when it has less left than the container', () => {
    for (const room of [memoryRoom(undefined), inContainer(20_000, 100)])
      expect(checkMemory(7500 * MB, room)?.message).toContain('the machine can spare 7.2 GB');
  });

  test('counts what a running diff may still take', () => {
    expect(checkMemory(500 * MB, memoryRoom(undefined, 7000 * MB))?.reason).toBe('memory');
  });

  test('counts a file on a tmpfs as memory', () => {
    const room = inContainer(1000, 350);
    expect(checkRoom(cost, { ...room, disk }, limits)).toBeUndefined();
    expect(checkRoom(cost, { ...room, disk: { ...disk, inMemory: true } }, limits)?.reason).toBe('memory');
  });

  test.each([
    ['disk', { freeBytes: 150 * MB }, {}, 'Free 50 MB'],
    ['size', {}, { maxBytes: 99 * MB }, 'snapshot.maxBytes'],
    ['pause', {}, { maxPauseMs: 4999 }, 'snapshot.maxPauseMs to 5000'],
  ])('refuses for %s, with the remedy', (reason, diskChange, limitChange, remedy) => {
    const room = { ...memoryRoom(undefined), disk: { ...disk, ...diskChange } };
    const refusal = checkRoom(cost, room, { ...limits, ...limitChange });
    expect(refusal).toMatchObject({ reason, message: expect.stringContaining(remedy) });
  });

  test('names every obstacle at once', () => {
    const room = { ...inContainer(512, 400), disk: { ...disk, freeBytes: 0 } };
    expect(checkRoom(cost, room, { ...limits, maxPauseMs: 1 })?.message).toMatch(
      /container.*disk.*maxPauseMs/,
    );
  });
});

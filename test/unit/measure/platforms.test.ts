import { DescriptorCounter, type DescriptorSource } from '../../../src/measure/descriptors';
import { machineRoomBytes } from '../../../src/measure/machine';

test.each([
  ['linux', 8e7],
  ['win32', 8e7],
  ['darwin', 15.8e9],
  ['freebsd', 15.8e9],
] as const)('with 80 MB free of 16 GB, %s has room for %d bytes', (platform, roomBytes) => {
  expect(machineRoomBytes({ platform, freeBytes: 8e7, totalBytes: 16e9, rssBytes: 2e8 })).toBe(roomBytes);
});

describe('descriptors', () => {
  const fail = (code) => () => {
    throw Object.assign(new Error(code), { code });
  };
  const counter = (system: Partial<DescriptorSource>) =>
    new DescriptorCounter({
      platform: 'linux',
      limits: () => 'Max processes 100 100\nMax open files            65536    524288    files\n',
      status: () => 'FDSize:\t64\n',
      sizeOf: () => 0,
      countEntries: fail('unexpected'),
      exists: fail('unexpected'),
      ...system,
    });

  test.each([
    ['Linux 6.2 tells the count', { sizeOf: () => 40 }, { open: 40, limit: 65_536 }],
    ['an older Linux lists them', { countEntries: () => 21 }, { open: 21, limit: 65_536 }],
    ['none is left to list them with', { status: fail('EMFILE') }, { open: 65_536, limit: 65_536 }],
    ['/proc may not be read', { limits: () => undefined, sizeOf: fail('ERR_ACCESS_DENIED') }, undefined],
    ['macOS lists them, and tells no limit', { platform: 'darwin', countEntries: () => 21 }, { open: 21 }],
    ['Windows has none', { platform: 'win32', sizeOf: () => 40, countEntries: () => 21 }, undefined],
  ] as const)('%s', (_, system, expected) => {
    expect(counter(system).read()).toEqual(expected);
  });

  test('a large table is sampled, also when only every second descriptor is kept', () => {
    const exists = jest.fn((path) => {
      const number = Number(path.split('/').at(-1));
      return number < 40_000 && number % 2 === 0;
    });
    const { open } = counter({ status: () => 'FDSize:\t65536\n', exists }).read()!;
    expect(Math.abs(open - 20_000)).toBeLessThan(200);
    expect(exists.mock.calls.length).toBeLessThanOrEqual(512);
  });

  test('macOS stops listing once the list is long', () => {
    const long = counter({ platform: 'darwin', countEntries: () => 5000 });
    expect([long.read(), long.read()]).toEqual([{ open: 5000 }, undefined]);
  });
});

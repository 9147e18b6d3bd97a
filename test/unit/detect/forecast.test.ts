import { withForecasts } from '../../../src/detect/forecast';
import { giveUpFromBytes } from '../../../src/measure/ceiling';

const MIB = 2 ** 20;

test.each([
  ['a small heap has until 80%, where V8 gives up', '20.20.2', 100, 50, 30],
  ['on Node 26 it has until 95%', '26.15.1', 100, 50, 45],
  ['a large heap has until it is nearly full', '20.20.2', 4000, 50, 3910],
  ['a heap that has lived past that has until its ceiling', '20.20.2', 100, 85, 15],
])('%s', (_, nodeVersion, ceilingMib, floorMib, seconds) => {
  const heapCeilingBytes = ceilingMib * MIB;
  const heapGiveUpBytes = giveUpFromBytes(heapCeilingBytes + 48 * MIB, heapCeilingBytes, nodeVersion);
  const leak = { resource: 'heap', state: 'leaking', floor: floorMib * MIB, ratePerSecond: MIB };
  const [forecast] = withForecasts([leak], { heapCeilingBytes, heapGiveUpBytes, systemRoomBytes: Infinity });
  expect(forecast.timeLeftSeconds).toBeCloseTo(seconds);
});

// Puts the floors' trends together: drops the growth that is only a side effect, and says how long each leak leaves.
import type { Sample } from '../model/sample';
import { sum } from '../model/statistics';
import { isMemory, rateOf, type FloorTrend, type Resource } from '../model/trends';
import { STEADY } from './leak/floor-tracker';

/** A thread has an event loop with a few descriptors, and a few message ports. */
const MAX_HANDLES_PER_THREAD = 8;

export type Limits = Pick<
  Sample,
  'heapCeilingBytes' | 'heapGiveUpBytes' | 'systemRoomBytes' | 'container' | 'fileDescriptors'
>;

type Forecast = Pick<FloorTrend, 'timeLeftSeconds' | 'limit'>;

/** How fast a resource may grow merely because others do. */
function sideEffectRate(resource: Resource, trends: readonly FloorTrend[]): number {
  if (resource === 'native') return rateOf(trends, 'heap') + rateOf(trends, 'external');
  if (resource === 'descriptors' || resource === 'handles')
    return MAX_HANDLES_PER_THREAD * rateOf(trends, 'threads');
  return 0;
}

/** A heap that has passed the floor at which V8 may give up, and lives, has until its ceiling. */
function heapRoomBytes(
  floor: number,
  { heapCeilingBytes, heapGiveUpBytes = heapCeilingBytes }: Limits,
): number {
  return Math.max(0, (floor < heapGiveUpBytes ? heapGiveUpBytes : heapCeilingBytes) - floor);
}

function memoryForecast(trend: FloorTrend, leaks: readonly FloorTrend[], limits: Limits): Forecast {
  const bytesPerSecond = sum(
    leaks.filter(({ resource }) => isMemory(resource)).map((one) => one.ratePerSecond),
  );
  const systemSeconds = limits.systemRoomBytes / bytesPerSecond;
  const heapSeconds = heapRoomBytes(trend.floor, limits) / trend.ratePerSecond;
  if (trend.resource === 'heap' && heapSeconds < systemSeconds)
    return { timeLeftSeconds: heapSeconds, limit: 'heap' };
  return { timeLeftSeconds: systemSeconds, limit: limits.container ? 'container' : 'machine' };
}

function descriptorForecast(
  { resource }: FloorTrend,
  leaks: readonly FloorTrend[],
  limits: Limits,
): Forecast {
  const { open = 0, limit } = limits.fileDescriptors ?? {};
  if (limit === undefined || (resource !== 'descriptors' && resource !== 'sockets')) return {};
  const perSecond = rateOf(leaks, 'descriptors') + rateOf(leaks, 'sockets');
  return { timeLeftSeconds: Math.max(0, limit - open) / perSecond, limit: 'descriptors' };
}

export function withForecasts(measured: readonly FloorTrend[], limits: Limits): FloorTrend[] {
  const trends = measured.map((trend) =>
    trend.ratePerSecond < sideEffectRate(trend.resource, measured) ? { ...trend, ...STEADY } : trend,
  );
  const leaks = trends.filter(({ state }) => state === 'leaking');
  return trends.map((trend) => {
    if (trend.state !== 'leaking') return trend;
    const forecast = isMemory(trend.resource) ? memoryForecast : descriptorForecast;
    return { ...trend, ...forecast(trend, leaks, limits) };
  });
}

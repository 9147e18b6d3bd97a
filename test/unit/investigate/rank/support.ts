import type { HolderFinding } from '../../../../src/model/suspects';
import type { FloorTrend, Resource } from '../../../../src/model/trends';

let keys = 0;

/** Its entries weigh 1,000 bytes. */
export function holder(
  path: string,
  bytesPerSecond: number,
  more: Partial<HolderFinding> = {},
): HolderFinding {
  return {
    key: ++keys,
    holder: { path, file: 'src/auth.ts', package: null, type: 'Map', entries: 48_210 },
    unit: 'entries',
    entriesPerSecond: bytesPerSecond / 1000,
    collections: 1,
    weight: { heapBytes: 1000, externalBytes: 0, holds: [], opaque: false },
    builtIn: false,
    overlaps: [],
    writers: [],
    ...more,
  };
}

export const floor = (resource: Resource, ratePerSecond: number): FloorTrend => ({
  resource,
  state: 'leaking',
  floor: 1e8,
  ratePerSecond,
  windowMs: 1e5,
  windowIntervals: 20,
});

// Whether there is room for a search, whose own memory must neither kill the process nor page anybody.
import { floorOf } from '../../model/trends';
import { isDeathNear, isSuspicious, type InvestigationInput } from './input';

/** A search's code, records and garbage raised the RSS of idle servers by up to 13 MB in its first minute. */
const SEARCH_RSS_BYTES = 24e6;

/** Just under critical pressure, a search starts only with `minBytes` of room, and its estimated size keeps to `share` of that. */
const ROOM_UNDER_CRITICAL = { minBytes: 5e6, share: 0.4 };

const SUSPENDED = {
  critical: 'The search is suspended: its own memory would make the pressure on the heap critical.',
  heap: 'The search is suspended: the heap is so full that its memory and garbage could make V8 give up.',
  system: 'The search is suspended: the container or machine has too little memory left for it.',
};

interface Room {
  /** V8 is close to giving up. */
  isHeapFull: boolean;
  underCriticalBytes: number;
  isSearchOpen: boolean;
}

/** How much the heap can take before its pressure is critical. No limit if it is on its way there anyway. */
export function roomUnderCriticalBytes(input: InvestigationInput, criticalRatio: number): number {
  const { floors, reading } = input;
  const floorBytes = reading.lastCollection?.heapBytes ?? floorOf(floors, 'heap');
  const roomBytes = criticalRatio * reading.heapCeilingBytes - floorBytes;
  const leaks = floors.some(({ resource, state }) => resource === 'heap' && state === 'leaking');
  return roomBytes > 0 && !leaks && !isDeathNear(input) ? roomBytes : Infinity;
}

/** How large a search may grow, from the room under critical pressure when it began and now. */
export const maxFootprintBytes = (startRoomBytes: number, roomBytes: number): number =>
  ROOM_UNDER_CRITICAL.share * Math.max(startRoomBytes, roomBytes);

/** Why no search may run now. */
export function suspensionOf(input: InvestigationInput | undefined, room: Room): string | undefined {
  if (room.isHeapFull) return SUSPENDED.heap;
  if (!input) return undefined;
  const wouldTipOver = !room.isSearchOpen && room.underCriticalBytes < ROOM_UNDER_CRITICAL.minBytes;
  if (wouldTipOver && isSuspicious(input)) return SUSPENDED.critical;
  // A process that is about to die anyway needs a name.
  const wouldFillSystem = input.reading.systemRoomBytes < SEARCH_RSS_BYTES && !isDeathNear(input);
  return wouldFillSystem ? SUSPENDED.system : undefined;
}

// How much of the heap a search takes, so that the detector does not mistake it for the application's.
// The figures were fitted to searches of real servers, with a full collection before each reading.

const BYTES_PER = { module: 300, candidate: 2000 };

/** V8 compiles and optimises the search's own code as the walk goes on, and keeps it afterwards. */
const CODE_BYTES = { atStart: 600_000, perVisit: 800, max: 3_100_000 };

interface SearchSize {
  /** The objects visited by all walks so far. */
  visits: number;
  modules: number;
  candidates: number;
  /** The records of the walk under way. */
  walkBytes: number;
}

export function footprintBytesOf({ visits, modules, candidates, walkBytes }: SearchSize): number {
  const codeBytes = Math.min(CODE_BYTES.max, CODE_BYTES.atStart + CODE_BYTES.perVisit * visits);
  return codeBytes + walkBytes + BYTES_PER.module * modules + BYTES_PER.candidate * candidates;
}

const MIB = 2 ** 20;

/** The young generation is two semi-spaces and a large-object space of the same size. */
const YOUNG_SPACES = 3;

/** V8 sizes a semi-space in proportion to the old generation, reaching its largest at this size. */
const OLD_BYTES_AT_LARGEST_SEMI_SPACE = 2048 * MIB;

/** No Node version has a larger semi-space unless a flag asks for one. */
const LARGEST_DEFAULT_SEMI_SPACE_BYTES = 64 * MIB;

/** The limits of the old generation. */
export interface HeapBounds {
  ceilingBytes: number;
  /** See `nearlyFullFromBytes`. */
  nearlyFullBytes: number;
}

/** What the size of the young generation follows from. */
interface HeapSettings {
  /** V8's `heap_size_limit`. */
  sizeLimitBytes: number;
  /** `NODE_OPTIONS`, then the command line: the last flag wins. */
  flags: string;
  nodeMajor: number;
  /** A worker's `resourceLimits.maxOldGenerationSizeMb`. */
  workerOldMib?: number | undefined;
}

function flagBytes(flags: string, name: string): number | undefined {
  const pattern = new RegExp(`--?${name.replaceAll('-', '[-_]')}[= ]"?(\\d+)`, 'g');
  const mib = Number([...flags.matchAll(pattern)].at(-1)?.[1]);
  return mib > 0 ? mib * MIB : undefined;
}

/** Measured: `heap_size_limit` minus `--max-old-space-size` is 48 MiB up to Node 22, 192 on 24 and 96 on 26. */
function largestSemiSpaceBytes(nodeMajor: number): number {
  if (nodeMajor <= 22) return 16 * MIB;
  return nodeMajor <= 25 ? LARGEST_DEFAULT_SEMI_SPACE_BYTES : 32 * MIB;
}

/**
 * The floor from which any allocation can start a collection: V8 starts marking when half of the room
 * that is left would not take a full semi-space. Half a semi-space more is a margin.
 */
export function nearlyFullAtBytes(semiSpaceBytes: number, ceilingBytes: number): number {
  return Math.max(ceilingBytes / 2, ceilingBytes - 2.5 * semiSpaceBytes);
}

/** The same with the largest semi-space that this heap can have. */
export function nearlyFullFromBytes(sizeLimitBytes: number, ceilingBytes: number): number {
  return nearlyFullAtBytes((sizeLimitBytes - ceilingBytes) / YOUNG_SPACES, ceilingBytes);
}

/** The part of `heap_size_limit` that a leak cannot use. V8 does not tell, so it is worked out as V8 does. */
export function youngGenerationBytes({
  sizeLimitBytes,
  flags,
  nodeMajor,
  workerOldMib,
}: HeapSettings): number {
  const semiFlag = flagBytes(flags, 'max-semi-space-size');
  const semiBytes = semiFlag && 2 ** Math.ceil(Math.log2(semiFlag));
  // The application may have changed NODE_OPTIONS for its children, so a flag counts only if it fits the limit.
  const plausibleBytes = YOUNG_SPACES * Math.max(semiBytes ?? 0, LARGEST_DEFAULT_SEMI_SPACE_BYTES);
  for (const oldBytes of [flagBytes(flags, 'max-old-space-size'), workerOldMib && workerOldMib * MIB]) {
    const youngBytes = sizeLimitBytes - (oldBytes || sizeLimitBytes);
    if (youngBytes > 0 && youngBytes <= plausibleBytes) return youngBytes;
  }
  if (semiBytes && YOUNG_SPACES * semiBytes < sizeLimitBytes) return YOUNG_SPACES * semiBytes;

  const largest = largestSemiSpaceBytes(nodeMajor);
  const wanted = (semi: number) =>
    ((sizeLimitBytes - YOUNG_SPACES * semi) * largest) / OLD_BYTES_AT_LARGEST_SEMI_SPACE;
  let semi = largest;
  // V8 rounds a semi-space up to a power of two.
  while (semi > MIB && wanted(semi) <= semi / 2) semi /= 2;
  return YOUNG_SPACES * semi;
}

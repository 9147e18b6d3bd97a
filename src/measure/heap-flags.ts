// Works out the limits that Node and V8 give a heap at start-up. It is pure, so it serves for any process.
// The rules were measured on Node 20, 22, 24 and 26, with 64-bit pointers.
import { splitNodeOptions } from './node-options';

const MIB = 2 ** 20;

/** The young generation is two semi-spaces and a large-object space of the same size. */
export const YOUNG_SPACES = 3;

const SMALLEST_DEFAULT_OLD_MIB = 256;

/** The settings that decide a heap's limits. */
export interface HeapSettings {
  execArgv: readonly string[];
  /** The value of `NODE_OPTIONS`. */
  nodeOptions?: string | undefined;
  /** As `process.versions.node` has it. */
  nodeVersion: string;
  machineBytes: number;
  /** The limit of the process's own cgroup. */
  cgroupBytes?: number | undefined;
  /** A worker's `resourceLimits`. The process's flags override them. */
  worker?:
    | { maxOldGenerationSizeMb?: number | undefined; maxYoungGenerationSizeMb?: number | undefined }
    | undefined;
}

/** Their sum is V8's `heap_size_limit`. */
export interface HeapLimits {
  /** The ceiling: a leak ends the process here at the latest. */
  oldBytes: number;
  youngBytes: number;
}

/** Sizes are in MiB. What is not set is undefined. */
function readFlags({ execArgv, nodeOptions }: HeapSettings) {
  // The last flag wins, and the command line counts as later than `NODE_OPTIONS`.
  const words = [...splitNodeOptions(nodeOptions), ...execArgv];
  const values = new Map<string, string | undefined>();
  for (const [index, word] of words.entries()) {
    const [, name, value = words[index + 1]] = /^--?([\w-]+)(?:=(.*))?$/.exec(word) ?? [];
    if (name) values.set(name.replaceAll('_', '-'), value);
  }
  const numberOf = (name: string) => Number(values.get(name)) || undefined;
  const savesMemory = values.has('optimize-for-size') || values.has('lite-mode');
  return {
    old: numberOf('max-old-space-size'),
    oldPercentage: numberOf('max-old-space-size-percentage'),
    semi: savesMemory ? 1 : numberOf('max-semi-space-size'),
    heap: numberOf('max-heap-size'),
  };
}

/** Half of the memory, within bounds. */
function defaultOldMib(memoryMib: number, nodeMajor: number): number {
  const largeMachineMib = (nodeMajor <= 20 ? 15.5 : 15) * 1024;
  const largestMib = memoryMib >= largeMachineMib ? 4096 : 2048;
  // V8 rounds it up to whole pages, of a quarter of a MiB.
  return Math.ceil(4 * Math.min(largestMib, Math.max(SMALLEST_DEFAULT_OLD_MIB, memoryMib / 2))) / 4;
}

/** Up to Node 25, a semi-space is a share of the old generation. It stops growing when that reaches 2 GiB. */
const semiShareOfOld = (nodeMajor: number) => (nodeMajor <= 22 ? 16 : 64) / 2048;

function semiMibBeside(oldMib: number, nodeMajor: number): number {
  return oldMib <= SMALLEST_DEFAULT_OLD_MIB ? 1 : Math.min(oldMib, 2048) * semiShareOfOld(nodeMajor);
}

/** From Node 26 it is a share of the memory. */
const semiMibWithin = (memoryMib: number) => Math.min(32, Math.max(2, memoryMib / 128));

/** `--max-old-space-size` has no bearing on this. */
function defaultSemiMib(memoryMib: number, nodeMajor: number): number {
  if (nodeMajor >= 26) return semiMibWithin(memoryMib);
  return semiMibBeside(defaultOldMib(memoryMib, nodeMajor), nodeMajor);
}

/** How V8 divides `--max-heap-size` when neither generation has a flag. */
function semiMibOfHeap(heapMib: number, nodeMajor: number): number {
  if (nodeMajor >= 26) return semiMibWithin(4 * heapMib);
  return semiMibBeside(heapMib / (1 + YOUNG_SPACES * semiShareOfOld(nodeMajor)), nodeMajor);
}

/** The limits of the heap of a process, or of one of its workers, that was started with these settings. */
export function heapLimitsOf(settings: HeapSettings): HeapLimits {
  const { machineBytes, cgroupBytes, worker } = settings;
  const nodeMajor = parseInt(settings.nodeVersion, 10);
  const flags = readFlags(settings);
  // "No limit" reads as 0, or as a number near 2^63 or 2^64.
  const allowedBytes = cgroupBytes && cgroupBytes < Number.MAX_SAFE_INTEGER ? cgroupBytes : machineBytes;
  const memoryMib = Math.min(machineBytes, allowedBytes) / MIB;

  // A percentage wins wherever it stands. It is of the cgroup's limit, even if the machine has less.
  const oldFlag = flags.oldPercentage
    ? Math.floor((Math.floor(allowedBytes / MIB) * flags.oldPercentage) / 100)
    : flags.old;

  function wantedSemiMib(): number {
    if (flags.semi) return flags.semi;
    if (flags.heap)
      return oldFlag ? (flags.heap - oldFlag) / YOUNG_SPACES : semiMibOfHeap(flags.heap, nodeMajor);
    const workerYoungMib = worker?.maxYoungGenerationSizeMb;
    return workerYoungMib ? workerYoungMib / YOUNG_SPACES : defaultSemiMib(memoryMib, nodeMajor);
  }

  // V8 rounds a semi-space up to a power of two.
  const smallestSemiMib = nodeMajor >= 26 ? 0.5 : 1;
  const youngMib = YOUNG_SPACES * 2 ** Math.ceil(Math.log2(Math.max(smallestSemiMib, wantedSemiMib())));
  const oldMib =
    oldFlag ??
    (flags.heap
      ? flags.heap - youngMib
      : (worker?.maxOldGenerationSizeMb ?? defaultOldMib(memoryMib, nodeMajor)));
  return { oldBytes: oldMib * MIB, youngBytes: youngMib * MIB };
}

import { freemem, totalmem } from 'node:os';

/** What the operating system tells of its memory. */
interface MachineMemory {
  platform: NodeJS.Platform;
  /** `os.freemem()`. */
  freeBytes: number;
  totalBytes: number;
  rssBytes: number;
}

/** Here `os.freemem()` includes the caches that the system gives up on demand. */
const COUNTS_CACHES_AS_FREE: readonly NodeJS.Platform[] = ['linux', 'android', 'win32'];

/**
 * What the process could still take from the machine. macOS and the BSDs count only untouched pages as free, often
 * under 100 MB on an idle machine. They compress and swap other programs to make room, so the bound is what is installed.
 */
export function machineRoomBytes(
  { platform, freeBytes, totalBytes, rssBytes }: MachineMemory = {
    platform: process.platform,
    freeBytes: freemem(),
    totalBytes: totalmem(),
    rssBytes: process.memoryUsage.rss(),
  },
): number {
  return COUNTS_CACHES_AS_FREE.includes(platform) ? freeBytes : Math.max(freeBytes, totalBytes - rssBytes);
}

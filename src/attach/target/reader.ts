import { AttachError } from '../error';
import type { HostSystem } from '../host-system';
import type { ProcessReader } from './facts';
import { linuxReader } from './linux';
import { macosReader } from './macos';

/** @throws AttachError on a system whose processes cannot be checked before they are signalled. */
export function readerFor(system: HostSystem): ProcessReader {
  if (system.platform === 'linux') return linuxReader(system.procFolder);
  if (system.platform === 'darwin') return macosReader(system);
  throw new AttachError(
    `attach works on Linux and macOS, not on ${system.platform}. Start the process with "heap-guardian run" instead.`,
  );
}

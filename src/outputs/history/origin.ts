import { hostname } from 'node:os';
import type { ProcessOrigin } from './lines';
import { readProcStat } from './proc-stat';

let own: ProcessOrigin | undefined;

/** Where and when this process started. */
export function ownOrigin(): ProcessOrigin {
  return (own ??= { host: hostname(), startTicks: readProcStat(process.pid)?.startTicks });
}

function pidExists(pid: number): boolean {
  try {
    // Signal 0 is not sent: it only asks whether the process exists.
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/**
 * Whether the other process that wrote a file is still running. Pids are used again: in a container, a restart
 * gets the same one. A writer on another host, or in another container, cannot be looked up.
 */
export function writerState(pid: number, origin?: ProcessOrigin): 'running' | 'ended' | 'unknown' {
  if (origin && origin.host !== ownOrigin().host) return 'unknown';
  if (pid === process.pid || !pidExists(pid)) return 'ended';
  const stat = readProcStat(pid);
  const isAnother = stat && origin?.startTicks !== undefined && origin.startTicks !== stat.startTicks;
  return isAnother || stat?.state === 'Z' ? 'ended' : 'running';
}

import { hostname } from 'node:os';
import { isAlive } from '../../measure/process/instance';
import type { ProcessOrigin } from './lines';
import { readProcStat } from './proc-stat';

let own: ProcessOrigin | undefined;

/** Where and when this process started. */
export function ownOrigin(): ProcessOrigin {
  return (own ??= { host: hostname(), startTicks: readProcStat(process.pid)?.startTicks });
}

/**
 * Whether the other process that wrote a file is still running. Pids are used again: in a container, a restart
 * gets the same one. A writer on another host, or in another container, cannot be looked up.
 */
export function writerState(pid: number, origin?: ProcessOrigin): 'running' | 'ended' | 'unknown' {
  if (origin && origin.host !== ownOrigin().host) return 'unknown';
  if (pid === process.pid || !isAlive(pid)) return 'ended';
  const stat = readProcStat(pid);
  const isAnother = stat && origin?.startTicks !== undefined && origin.startTicks !== stat.startTicks;
  return isAnother || stat?.state === 'Z' ? 'ended' : 'running';
}

import { execFileSync } from 'node:child_process';

/** The operating system as the commands see it. Tests pass another. */
export interface HostSystem {
  platform: NodeJS.Platform;
  /** Where Linux's `/proc` is mounted. */
  procFolder: string;
  /** Runs a system tool, and returns its output. Throws if it is missing or fails. */
  exec(tool: string, args: string[]): string;
  kill(pid: number, signal: NodeJS.Signals): void;
}

/** PowerShell can take seconds to start. */
const TOOL_TIMEOUT_MS = 15_000;
const MAX_TOOL_OUTPUT_BYTES = 64 * 1024 * 1024;

export const hostSystem: HostSystem = {
  platform: process.platform,
  procFolder: '/proc',
  exec: (tool, args) =>
    execFileSync(tool, args, {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'ignore'],
      timeout: TOOL_TIMEOUT_MS,
      maxBuffer: MAX_TOOL_OUTPUT_BYTES,
      windowsHide: true,
    }),
  kill: (pid, signal) => void process.kill(pid, signal),
};

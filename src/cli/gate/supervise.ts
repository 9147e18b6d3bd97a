import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { startGroupSignalDetector } from './group-signal-detector';

export interface CommandExit {
  /** As a shell gives it: 128 plus the signal's number when a signal ended the command. */
  code: number;
  signal?: NodeJS.Signals;
  /** It ended by a request to stop that came through us, which is how a server ends. */
  stopped: boolean;
}

const FORWARDED = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'] as const;

/** Runs a command on our own streams and passes signals to it. Rejects when it cannot be started. */
export async function supervise(
  command: string,
  args: string[],
  env: NodeJS.ProcessEnv,
): Promise<CommandExit> {
  const stopCodes = new Set<number>();
  const codeOf = (signal: NodeJS.Signals) => 128 + constants.signals[signal];
  const forward = (signal: NodeJS.Signals) => {
    if (signal === 'SIGINT' || signal === 'SIGTERM') stopCodes.add(codeOf(signal));
    if (signal === 'SIGINT') void groupSignals.sawInterrupt().then((saw) => saw || child.kill(signal));
    else child.kill(signal);
  };
  // Before the command starts, and for good: a late signal must not cut the summary short.
  for (const signal of FORWARDED) if (signal in constants.signals) process.on(signal, forward);
  const child = spawn(command, args, { env, stdio: 'inherit' });
  const groupSignals = startGroupSignalDetector();
  return new Promise<CommandExit>((resolve, reject) => {
    child.on('error', (error) => {
      if (child.pid === undefined) reject(error);
    });
    child.on('exit', (exitCode, signal) => {
      const code = signal ? codeOf(signal) : (exitCode ?? 0);
      resolve({ code, signal: signal ?? undefined, stopped: stopCodes.has(code) });
    });
  }).finally(() => groupSignals.stop());
}

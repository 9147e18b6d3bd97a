import { spawn } from 'node:child_process';
import { isatty } from 'node:tty';

interface GroupSignalDetector {
  /** Whether the SIGINT that has just arrived went to our whole process group. True at most once. */
  sawInterrupt(): Promise<boolean>;
  stop(): void;
}

/**
 * Ctrl-C reaches the command by itself, and to many programs a second SIGINT means "quit without cleaning up".
 * `kill -INT` reaches only us. Node cannot tell who sent a signal, so we keep an idle `cat` in our process
 * group: it dies of a SIGINT to the group, and still echoes after one that was sent to us alone.
 */
export function startGroupSignalDetector(): GroupSignalDetector {
  const cat = spawn('cat', { stdio: ['pipe', 'pipe', 'ignore'] });
  cat.stdin.on('error', () => {});
  let diedOfInterrupt: Promise<boolean> | undefined = new Promise((resolve) => {
    cat.on('exit', (_code, signal) => resolve(signal === 'SIGINT'));
    // Where there is no `cat`, a terminal is the best sign.
    cat.on('error', () => resolve(isatty(0)));
  });
  return {
    async sawInterrupt() {
      if (!diedOfInterrupt) return false;
      const echo = new Promise<boolean>((resolve) => cat.stdout.once('data', () => resolve(false)));
      cat.stdin.write('\n');
      const saw = await Promise.race([diedOfInterrupt, echo]);
      if (saw) diedOfInterrupt = undefined;
      return saw;
    },
    stop: () => void cat.stdin.end(),
  };
}

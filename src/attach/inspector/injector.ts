import { fork } from 'node:child_process';
import { join } from 'node:path';
import { formatDuration } from '../../model/format';
import { AttachError } from '../error';
import type { Injection } from './inject';
import type { InjectorReply, InjectorRequest } from './injector-process';

/** A process in a synchronous call, such as `execSync`, opens its inspector only when that call returns. */
const WAIT_MS = { command: 10_000, injector: 120_000 };

const NO_ANSWER =
  `its inspector did not answer within ${formatDuration(WAIT_MS.command / 1000)}. ` +
  'Its event loop is blocked in a synchronous call, it listens for SIGUSR1 itself, or its inspector could not listen: see its stderr. ' +
  `If the inspector opens within ${formatDuration(WAIT_MS.injector / 1000)}, it will be closed again.`;

/** Has `injector-process.ts` make the injection. Rejects with an `AttachError`. */
export function runInjector(injection: Injection): Promise<void> {
  // In a container the command inherits the application's flags, and they may load code or open an inspector.
  const env = { ...process.env, NODE_OPTIONS: '' };
  const child = fork(join(__dirname, 'attach-injector.js'), {
    detached: true,
    stdio: 'ignore',
    execArgv: [],
    env,
  });
  let timer: NodeJS.Timeout;
  return new Promise<void>((resolve, reject) => {
    const fail = (reason: string) => reject(new AttachError(reason));
    let reply: InjectorReply = { failure: 'the process that opens its inspector ended with no answer.' };
    timer = setTimeout(fail, WAIT_MS.command, NO_ANSWER);
    child.on('error', (error) =>
      fail(`cannot start the process that opens its inspector: ${error.message}.`),
    );
    child.on('message', (message: InjectorReply) => (reply = message));
    child.on('close', () => (reply.failure === undefined ? resolve() : fail(reply.failure)));
    child.send({ ...injection, waitMs: WAIT_MS.injector } satisfies InjectorRequest);
  }).finally(() => {
    clearTimeout(timer);
    if (child.connected) child.disconnect();
    child.unref();
  });
}

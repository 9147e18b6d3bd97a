// Runs `inject` in a process of its own, which outlives the command: killed between the signal and the evaluation,
// the command would leave the inspector open. See `injector.ts` for the other side.
import { describeError } from '../../model/format';
import { hostSystem } from '../host-system';
import { readerFor } from '../target/reader';
import { inject, type Injection } from './inject';

export interface InjectorRequest extends Injection {
  /** How long the inspector may take to open. */
  waitMs: number;
}

export interface InjectorReply {
  failure?: string;
}

async function serve(request: InjectorRequest): Promise<InjectorReply> {
  try {
    await inject(request, {
      reader: readerFor(hostSystem),
      sendSignal: () => hostSystem.kill(request.target.pid, 'SIGUSR1'),
      deadline: AbortSignal.timeout(request.waitMs),
    });
    return {};
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EPERM') return { failure: 'it runs as another user. Run this command as that user.' };
    if (code === 'ENOENT' || code === 'ESRCH') return { failure: 'it has ended.' };
    return { failure: describeError(error) };
  }
}

process.once('message', (request: InjectorRequest) => {
  void serve(request).then((reply) => process.send?.(reply, () => process.exit()));
});

// Searches a running Node process that need not have loaded the guardian:
// 1. Check, from outside, that it is Node and that SIGUSR1 is safe to send (target/).
// 2. Open its inspector, schedule a small loader, and close the inspector again (inspector/).
// 3. The loader calls back (callback-server.ts), is sent the code (payload.ts), and starts the search (in-process/).
import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../model/format';
import type { Report } from '../model/report';
import { listenForTarget } from './callback-server';
import { AttachError } from './error';
import { hostSystem } from './host-system';
import { runInjector } from './inspector/injector';
import { agentCode, loaderCode } from './payload';
import { sendLine, type AgentMessage } from './protocol';
import { checkTarget } from './target/checks';
import { readerFor } from './target/reader';

/** How long the event loop may take to start the loader, and then to send each message, of which there is one a second. */
const SILENCE_MS = { start: 10_000, search: 30_000 };

/** The settings that bear on a search. The others would open files and ports, or take snapshots. */
const SEARCH_VARIABLE = /^HEAP_GUARDIAN_(INVESTIGATION_|FORCED_GC_|CONTAINER_LIMIT_BYTES$)/;

export interface AttachOptions {
  durationMs: number;
  /** Signal the process although its source mentions SIGUSR1. */
  force: boolean;
  /** Called about once a second. `hadGuardian` says that the process's own guardian is searching. */
  onProgress: (report: Report, hadGuardian: boolean) => void;
}

export interface AttachResult {
  /** The answer, or else the last report that came. */
  report: Report;
  /** Why there is no answer. */
  cutShort?: 'ended' | 'blocked';
}

async function blockedAtStart(): Promise<never> {
  await sleep(SILENCE_MS.start, undefined, { ref: false });
  throw new AttachError(
    `its event loop did not turn in ${formatDuration(SILENCE_MS.start / 1000)}: it is blocked, or paused in a debugger. Nothing was started in it.`,
  );
}

function follow(socket: Socket, onProgress: AttachOptions['onProgress']): Promise<AttachResult> {
  return new Promise((resolve, reject) => {
    let last: Report | undefined;
    const giveUp = (cutShort: 'ended' | 'blocked') => {
      if (last) resolve({ report: last, cutShort });
      else
        reject(
          new AttachError(
            `${cutShort === 'ended' ? 'it ended' : 'its event loop was blocked'} before the search began.`,
          ),
        );
    };
    socket.on('close', () => giveUp('ended')).setTimeout(SILENCE_MS.search, () => giveUp('blocked'));
    const lines = createInterface({ input: socket }).on('error', () => {});
    lines.on('line', (line) => {
      // The process may have died in mid-line.
      const message = parseMessage(line);
      if (message?.type === 'progress') onProgress((last = message.report), message.hadGuardian);
      if (message?.type === 'answer') resolve({ report: message.report });
      if (message?.type === 'failure') reject(new AttachError(`the search failed: ${message.reason}`));
    });
  });
}

function parseMessage(line: string): AgentMessage | undefined {
  try {
    return JSON.parse(line) as AgentMessage;
  } catch {
    return undefined;
  }
}

/** Rejects with an `AttachError` that completes "cannot attach to PID: …". */
export async function attach(
  pid: number,
  { durationMs, force, onProgress }: AttachOptions,
): Promise<AttachResult> {
  const target = await checkTarget(pid, readerFor(hostSystem), force);
  const variables = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => SEARCH_VARIABLE.test(name)),
  );
  const order = { ...agentCode(), durationMs, variables };
  const server = await listenForTarget();
  try {
    await runInjector({ target, code: loaderCode(server.callback) });
    const socket = await Promise.race([server.connection, blockedAtStart()]);
    sendLine(socket, order);
    return await follow(socket, onProgress);
  } finally {
    server.close();
  }
}

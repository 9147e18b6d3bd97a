// The only time that the inspector's port is open:
// 1. Find the inspector among the target's own sockets, after SIGUSR1 unless it is open already.
// 2. Connect, and check the pid and the version of Node.
// 3. In one evaluation, schedule the loader and close the port.
import { setTimeout as sleep } from 'node:timers/promises';
import { AttachError } from '../error';
import type { Target } from '../target/checks';
import { isLoopback, type Listener, type ProcessReader } from '../target/facts';
import { InspectorClient, inspectorUrlAt } from './client';

const POLL_MS = { first: 10, longest: 250 };

/** If no new socket has come by then, the application may have opened the inspector itself, on any port. */
const OPENS_WITHIN_MS = 1000;

const OLDEST_NODE = [20, 6] as const;

/** An application may have replaced the global `require`. Node before 20.16 has only that. */
const BUILTIN = '(process.getBuiltinModule || require)';

export interface Injection {
  target: Target;
  /** An expression for a function, which is called with a loader of built-in modules on the event loop's next turn. */
  code: string;
}

interface InjectionHost {
  reader: Pick<ProcessReader, 'listeners'>;
  sendSignal: () => void;
  /** Ends the wait for the inspector. */
  deadline: AbortSignal;
}

interface Inspector {
  url: string;
  listener: Listener;
  /** It was not us who opened it, so it stays open. */
  wasOpen: boolean;
}

const keyOf = ({ address, port }: Listener) => `${address} ${port}`;

async function firstInspector(listeners: Listener[], wasOpen: boolean): Promise<Inspector | undefined> {
  for (const listener of listeners) {
    const url = await inspectorUrlAt(listener);
    if (url) return { url, listener, wasOpen };
  }
  return undefined;
}

async function openInspector(
  target: Target,
  { reader, sendSignal, deadline }: InjectionHost,
): Promise<Inspector> {
  const before = reader.listeners(target.pid);
  // Asking a socket sends a request to whatever listens on it, so the application's own are asked last, or never.
  const expected = before.filter(({ port }) => port === target.port);
  const others = before.filter(({ address, port }) => port !== target.port && isLoopback(address));
  const open = await firstInspector(target.signalObstacle ? [...expected, ...others] : expected, true);
  if (open) return open;
  if (target.signalObstacle) throw new AttachError(target.signalObstacle);

  sendSignal();
  const known = new Set(before.map(keyOf));
  const startMs = performance.now();
  for (let waitMs = POLL_MS.first; !deadline.aborted; waitMs = Math.min(POLL_MS.longest, waitMs * 1.2)) {
    await sleep(waitMs);
    const added = reader.listeners(target.pid).filter((listener) => !known.has(keyOf(listener)));
    const isLate = performance.now() - startMs > OPENS_WITHIN_MS;
    const found =
      (await firstInspector(added, false)) ?? (await firstInspector(isLate ? others.splice(0) : [], true));
    if (found) return found;
    for (const listener of added) known.add(keyOf(listener));
  }
  throw new AttachError('its inspector did not open.');
}

function refusalOf({ listener }: Inspector, version: string): string | undefined {
  const [major = 0, minor = 0] = version.split('.').map(Number);
  if ((major - OLDEST_NODE[0] || minor - OLDEST_NODE[1]) < 0)
    return `it runs Node ${version}, and ${OLDEST_NODE.join('.')} or later is needed.`;
  if (!isLoopback(listener.address))
    return `its inspector listens on ${listener.address}, beyond loopback, which its command line did not show.`;
  return undefined;
}

/** Schedules `code` in the target. Its port is closed again whether or not that succeeds, unless it was open before. */
export async function inject({ target, code }: Injection, host: InjectionHost): Promise<void> {
  const inspector = await openInspector(target, host);
  const client = await InspectorClient.connect(inspector.url, host.deadline);
  try {
    const identity = await client.evaluate('[process.pid, process.versions.node]', host.deadline);
    if (!Array.isArray(identity))
      throw new AttachError('its inspector was closed. Is another attach running?');
    const [pid, version] = identity as [number, string];
    if (pid !== target.ownPid)
      throw new AttachError(
        `the inspector on its port ${inspector.listener.port} is that of process ${pid}.`,
      );
    const refusal = refusalOf(inspector, version);
    // An evaluation can interrupt the application in mid-statement, so the code waits for a turn of its own.
    const schedule = refusal ? '' : `builtin('timers').setTimeout(${code}, 0, builtin).unref();`;
    const close = inspector.wasOpen ? '' : `builtin('inspector').close();`;
    await client.evaluate(
      `(builtin => { try { ${schedule} } finally { ${close} } })(${BUILTIN})`,
      host.deadline,
    );
    if (refusal)
      throw new AttachError(inspector.wasOpen ? refusal : `${refusal} Its inspector was closed again.`);
  } finally {
    client.close();
  }
}

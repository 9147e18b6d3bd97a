import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { neverThrowing } from '../../measure/process/never-throwing';
import { handleOf } from '../inspect/values';
import { callsTo, type Call } from '../locate/call-sites';
import { AsyncOrigins } from './async-origins';

const CHANNELS = ['net.client.socket', 'udp.socket'];
const MAX_SOCKETS = 32;
const ROUNDS_OF_ORIGINS = 4;

/** Notes who opens the next few outbound sockets. A socket itself does not say. */
export class SocketOrigins {
  private readonly opened: { socket: WeakRef<object>; calls: Call[] }[] = [];
  /** A client such as `fetch` connects some steps after the application has called it. */
  private readonly origins = new AsyncOrigins();
  private readonly note: (message: unknown) => void = neverThrowing((message) => {
    const socket = new WeakRef((message as { socket: object }).socket);
    const calls = [...callsTo(this.note), ...this.origins.current()];
    if (this.opened.push({ socket, calls }) >= MAX_SOCKETS) this.stop();
    else if (this.opened.length <= ROUNDS_OF_ORIGINS) this.origins.startRound();
  });

  constructor() {
    for (const channel of CHANNELS) subscribe(channel, this.note);
    this.origins.startRound();
  }

  stop(): void {
    for (const channel of CHANNELS) unsubscribe(channel, this.note);
    this.origins.stop();
  }

  /** The stack that most of those which are still open were opened by. */
  commonest(): Call[] {
    const stacks = this.opened.filter(({ socket }) => handleOf(socket.deref())).map(({ calls }) => calls);
    const keys = stacks.map((calls) =>
      calls
        .slice(0, 6)
        .map(({ file, line }) => `${file}:${line}`)
        .join(),
    );
    const counts = keys.map((key) => keys.filter((other) => other === key).length);
    const commonest = stacks.filter((_, index) => counts[index] === Math.max(...counts));
    // Only some have the calls that led up to them.
    return commonest.sort((a, b) => b.length - a.length)[0] ?? [];
  }
}

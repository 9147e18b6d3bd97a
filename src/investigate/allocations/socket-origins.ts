import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { handleOf } from '../inspect/values';
import { callsTo, type Call } from '../locate/call-sites';

const CHANNEL = 'net.client.socket';
const MAX_SOCKETS = 32;

/** Notes who opens the next few outbound sockets. A socket itself does not say. */
export class SocketOrigins {
  private readonly opened: { socket: WeakRef<object>; calls: Call[] }[] = [];
  private readonly note = (message: unknown) => {
    const socket = new WeakRef((message as { socket: object }).socket);
    if (this.opened.push({ socket, calls: callsTo(this.note) }) >= MAX_SOCKETS) this.stop();
  };

  constructor() {
    subscribe(CHANNEL, this.note);
  }

  stop(): void {
    unsubscribe(CHANNEL, this.note);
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
    return stacks[counts.indexOf(Math.max(...counts))] ?? [];
  }
}

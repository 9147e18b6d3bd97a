// Shares one reader among the searches of all threads. The main thread's hub starts it for them. A worker starts one
// only if no hub answers, as when the main thread has no guardian, and then serves the other workers.
import { BroadcastChannel, isMainThread, threadId } from 'node:worker_threads';
import { neverThrowing } from '../../measure/process/never-throwing';
import { describeError } from '../../model/format';
import { closeOwnMemory, openOwnMemory, type OwnMemory } from './own-memory';
import type { Addressed, Connect, News, Order } from './protocol';
import type { ReaderProcess } from './reader-process';

/** The number is the version of the messages. A client has a channel of its own, whose name is its id. */
const CHANNEL_NAME = 'otel-heap-guardian:reader:1';

/** A worker waits this long for a hub. The waits differ, so that one worker is the first to start a reader. */
const WAIT_FOR_HUB = { baseMs: 2000, perThreadMs: 250, threads: 16 };

/** A thread that is terminated says nothing, so both sides show that they are there, and give up on silence. */
const HEARTBEAT = { everyMs: 5000, mostMissed: 24 };

/** Without `hub`, it asks which hubs there are. Without `order`, it is a heartbeat. */
type ToHub = { client: string; hub?: string; order?: Order };
type ToClient = { hub: string; news?: News };

const uniqueName = () => `${CHANNEL_NAME}:${threadId}:${Math.random().toString(36).slice(2)}`;

function listen<Message>(name: string, receive: (message: Message) => void): BroadcastChannel {
  const channel = new BroadcastChannel(name);
  channel.onmessage = neverThrowing((event) => receive((event as { data: Message }).data));
  channel.unref();
  return channel;
}

/** A channel that stayed open would queue what others post. */
function post(name: string, message: ToHub | ToClient): void {
  const channel = new BroadcastChannel(name);
  channel.postMessage(message);
  channel.close();
}

export class ReaderHub {
  private readonly name = uniqueName();
  private readonly clients = new Map<string, { receive: (news: News) => void; missedBeats?: number }>();
  private reader: Promise<ReaderProcess> | undefined;
  private channel: BroadcastChannel | undefined;
  private heartbeat: NodeJS.Timeout | undefined;
  private openedEarly: OwnMemory | undefined;
  private isStarted = false;

  /** Makes ready for a later search. It starts no process. */
  start(): void {
    this.isStarted = true;
    if (!isMainThread) return;
    this.serveThreads();
    // Only root can change its user, after which its memory can no longer be opened.
    if (process.geteuid?.() === 0) this.openedEarly ??= openOwnMemory();
  }

  stop(): void {
    this.isStarted = false;
    closeOwnMemory(this.openedEarly);
    this.openedEarly = undefined;
    this.end('the guardian that had started it was stopped');
  }

  readonly connect: Connect = (receive) =>
    isMainThread || this.reader || !this.isStarted ? this.connectHere(receive) : this.findHub(receive);

  private connectHere(receive: (news: News) => void): (order: Order) => void {
    const client = uniqueName();
    this.clients.set(client, { receive });
    return (message) => this.send({ client, message });
  }

  private findHub(receive: (news: News) => void): (order: Order) => void {
    const client = uniqueName();
    const waiting: Order[] = [];
    let send = (order: Order): void => void waiting.push(order);
    let [hub, missedBeats] = ['', 0];
    let heartbeat: NodeJS.Timeout | undefined;
    const use = (way: typeof send) => waiting.splice(0).forEach((send = way));
    const hangUp = () => {
      clearTimeout(patience);
      clearInterval(asking);
      clearInterval(heartbeat);
      channel.close();
    };
    const channel = listen<ToClient>(client, (message) => {
      if (!hub) {
        hub = message.hub;
        clearTimeout(patience);
        clearInterval(asking);
        heartbeat = setInterval(() => {
          if (++missedBeats <= HEARTBEAT.mostMissed) post(CHANNEL_NAME, { client, hub });
          else receive({ type: 'ended', reason: 'the thread that had started it no longer answers' });
        }, HEARTBEAT.everyMs).unref();
        use((order) => post(CHANNEL_NAME, { client, hub, order }));
      }
      if (message.hub === hub) missedBeats = 0;
      if (message.news) receive(message.news);
    });
    const { baseMs, perThreadMs, threads } = WAIT_FOR_HUB;
    const ask = () => post(CHANNEL_NAME, { client });
    const asking = setInterval(ask, perThreadMs / 2).unref();
    // After a long turn, the answer may be waiting behind this timer.
    const giveUp = () =>
      setImmediate(() => {
        if (hub || waiting.at(-1)?.type === 'close') return;
        hangUp();
        use(this.connectHere(receive));
      });
    const patience = setTimeout(giveUp, baseMs + perThreadMs * (threadId % threads)).unref();
    ask();
    return (order) => {
      send(order);
      if (order.type === 'close') hangUp();
    };
  }

  private serveThreads(): void {
    this.channel ??= listen<ToHub>(CHANNEL_NAME, ({ client, hub, order }) => {
      if (hub !== undefined && hub !== this.name) return;
      const tell = (news?: News) => post(client, { hub: this.name, ...(news && { news }) });
      if (order?.type === 'open') {
        this.clients.set(client, { receive: tell });
        this.heartbeat ??= setInterval(() => this.dropSilentClients(), HEARTBEAT.everyMs).unref();
      }
      const known = this.clients.get(client);
      if (known) known.missedBeats = 0;
      if (order) this.send({ client, message: order });
      else if (known || hub === undefined) tell();
      else tell({ type: 'ended', reason: 'this thread was silent for too long' });
    });
  }

  private send(order: Addressed<Order>): void {
    if (!this.clients.has(order.client)) return;
    if (order.message.type === 'close') this.clients.delete(order.client);
    if (this.clients.size === 0) return this.end('');
    (this.reader ??= this.startReader()).then((reader) => reader.send(order)).catch(() => {});
  }

  private startReader(): Promise<ReaderProcess> {
    const ended = (reason: string) => this.reader === starting && this.end(reason);
    const starting: Promise<ReaderProcess> = import('./reader-process').then(({ ReaderProcess }) => {
      if (this.reader !== starting) throw new Error('It is no longer wanted.');
      const own = this.openedEarly ?? openOwnMemory();
      try {
        return new ReaderProcess(
          own,
          ({ client, message }) => this.clients.get(client)?.receive(message),
          ended,
        );
      } finally {
        if (own !== this.openedEarly) closeOwnMemory(own);
      }
    });
    starting.catch((error: unknown) => ended(`it could not be started: ${describeError(error)}`));
    if (this.isStarted) this.serveThreads();
    return starting;
  }

  private dropSilentClients(): void {
    for (const [client, known] of this.clients)
      if (known.missedBeats !== undefined && ++known.missedBeats > HEARTBEAT.mostMissed)
        this.send({ client, message: { type: 'close' } });
  }

  private end(reason: string): void {
    const clients = [...this.clients.values()];
    this.clients.clear();
    this.reader?.then((reader) => reader.stop()).catch(() => {});
    this.reader = undefined;
    clearInterval(this.heartbeat);
    this.heartbeat = undefined;
    if (!isMainThread || !this.isStarted) {
      this.channel?.close();
      this.channel = undefined;
    }
    for (const { receive } of clients) receive({ type: 'ended', reason });
  }
}

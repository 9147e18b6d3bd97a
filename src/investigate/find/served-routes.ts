// A framework keeps the application's handlers behind a router and many wrappers, where a walk arrives late.
// A request that is being served points straight at them.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { OWN } from '../../measure/process/own';
import { sampleEntries } from '../inspect/collections';
import { field, fieldBySymbol, hasOwn, isArray, isReadable } from '../inspect/values';

const MAX_ROUTES = 64;

/** A look takes about a microsecond, so the longer no new route has come, the more requests are passed over. */
const SKIP = { afterLooks: 64, atMost: 256 };

/** A subscriber slows every request of Fastify's, so listening ends after this many with no new route, until `start`. */
const MAX_IDLE_REQUESTS = 5000;

const MAX_CALLBACKS = 4;

/** What waits for a response to end has usually captured the framework's context. `on-finished` keeps its own list. */
function callbacksOf(response: unknown): unknown[] {
  const events = field(response, '_events');
  return [
    field(field(response, '__onFinished'), 'queue'),
    field(events, 'finish'),
    field(events, 'close'),
  ].flatMap((listeners) =>
    isArray(listeners) ? sampleEntries(listeners, MAX_CALLBACKS).values : [listeners],
  );
}

function leadsOfResponse(message: unknown): unknown[] {
  const request = field(message, 'request');
  const route = field(request, 'route');
  // Express, and what is built on it. `next` has captured the router's middleware.
  if (route) return [route, field(request, 'next')];
  return [field(message, 'server'), ...callbacksOf(field(message, 'response'))];
}

/** By channel: what stands for a request's route, and then whatever else leads to its handlers. */
const ROUTE_OF = new Map<string, (message: unknown) => unknown[]>([
  ['http.server.response.finish', leadsOfResponse],
  [
    'tracing:fastify.request.handler:start',
    (message) => [fieldBySymbol(field(message, 'request'), 'fastify.context')],
  ],
]);

/** Notes the distinct routes that requests take, weakly. */
export class ServedRoutes {
  private readonly known = new WeakSet<object>();
  private readonly fresh: WeakRef<object>[][] = [];
  private isListening = false;
  private count = 0;
  private idleLooks = 0;
  private skips = 0;
  private requestsLeft = 0;
  private readonly note = (message: unknown, channel: string | symbol) => {
    // Not at once: some releases of Node pass over the next subscriber when one leaves while they publish.
    if (--this.requestsLeft === 0) queueMicrotask(() => this.requestsLeft > 0 || this.stop());
    if (this.skips > 0) this.skips--;
    else this.look(message, channel as string);
  };

  start(): void {
    this.requestsLeft = MAX_IDLE_REQUESTS;
    if (this.isListening) return;
    this.isListening = true;
    for (const channel of ROUTE_OF.keys()) subscribe(channel, this.note);
  }

  stop(): void {
    this.isListening = false;
    for (const channel of ROUTE_OF.keys()) unsubscribe(channel, this.note);
  }

  /** The leads of one route. If some died with their request, the next one on that route is noted too. */
  take(): (object | undefined)[] | undefined {
    const leads = this.fresh.shift()?.map((ref) => ref.deref());
    if (leads?.[0] && leads.includes(undefined)) this.known.delete(leads[0]);
    return leads;
  }

  private look(message: unknown, channel: string): void {
    const [route, ...others] = ROUTE_OF.get(channel)?.(message) ?? [];
    if (!isReadable(route) || hasOwn(route, OWN) || this.known.has(route) || this.count >= MAX_ROUTES) {
      // Random, since a fixed stride would fall in step with periodic traffic.
      this.skips = Math.floor(Math.random() * Math.min(SKIP.atMost, ++this.idleLooks / SKIP.afterLooks));
      return;
    }
    this.idleLooks = 0;
    this.requestsLeft = MAX_IDLE_REQUESTS;
    this.count++;
    this.known.add(route);
    this.fresh.push([route, ...others].filter(isReadable).map((lead) => new WeakRef(lead)));
  }
}

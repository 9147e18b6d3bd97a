import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { SOURCES } from '../../model/records';
import { isOwn } from '../../measure/process/own';
import { countIncoming, exactly, outgoingBody, rawHeader, type HttpSink, type Subscriptions } from './bodies';
import { expressRoute, type ExpressRequest } from './express-route';

interface RequestStart {
  request: IncomingMessage;
  response: ServerResponse;
  socket: Socket;
  server: unknown;
}

interface FastifyStart {
  request?: { raw?: object };
  route?: { url?: string };
}

/** In place of the template when no known framework has matched one. The URL is never used. */
const NO_ROUTE = '(no route)';

const ORIGIN = { source: SOURCES.httpServer };

interface Followed {
  fastifyRoute?: string | undefined;
  finish(): void;
}

/**
 * Sizes the bodies of a sample of the requests that are served. Two obvious ways slow every request, by about 5% each
 * on a small route: a second `finish` listener on a sampled response, and subscribing only while one is under way.
 */
export function serverSubscriptions(sink: HttpSink): Subscriptions {
  const sampled = sink.sampler();
  const followed = new WeakMap<object, Followed>();
  /** Sampled requests that are under way. While there are none, the others cost no look-up. */
  let open = 0;

  function follow({ request, response, socket, server }: RequestStart): void {
    if (isOwn(server)) return;
    const declaredBytes = Number(rawHeader(request, 'content-length')) || 0;
    const counted = rawHeader(request, 'transfer-encoding') ? countIncoming(request) : undefined;
    let writtenBefore = 0;
    open++;
    // A pipelined response gets the socket only when those before it have been written.
    response.on('socket', () => (writtenBefore = socket.bytesWritten));
    response.on('close', () => {
      open--;
      // A scavenge keeps a WeakMap's values, and through them the request, so it would last until a major collection.
      followed.delete(request);
    });
    followed.set(request, {
      finish() {
        const route = this.fastifyRoute ?? expressRoute(request as ExpressRequest) ?? NO_ROUTE;
        const subject = { kind: 'runtime', name: `${request.method} ${route}`, origin: ORIGIN } as const;
        sink.record(subject, 'received', exactly(counted?.() ?? declaredBytes));
        sink.record(subject, 'sent', outgoingBody(response, socket.bytesWritten - writtenBefore || 0));
      },
    });
  }

  // Functions of their own, so that a request that is not sampled allocates no closure.
  const start = (message: RequestStart) => sink.run(() => follow(message));
  const finish = (one: Followed) => sink.run(() => one.finish());
  return {
    'http.server.request.start': (message: RequestStart) => {
      if (sampled()) start(message);
    },
    'tracing:fastify.request.handler:start': (message: FastifyStart | undefined) => {
      const raw = open > 0 && message?.request?.raw;
      const one = raw && followed.get(raw);
      if (one) one.fastifyRoute = message.route?.url;
    },
    'http.server.response.finish': (message: RequestStart) => {
      const one = open > 0 && followed.get(message?.request);
      if (one) finish(one);
    },
  };
}

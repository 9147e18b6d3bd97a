import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { SOURCES } from '../../model/records';
import { isOwn } from '../../runtime/own';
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

/** Sizes the bodies of a sample of the requests that are served. Only a sampled request is given listeners. */
export function serverSubscriptions(sink: HttpSink): Subscriptions {
  const sampled = sink.sampler();
  const routes = new WeakMap<object, string | undefined>();
  /** Sampled requests that are under way. While there are none, Fastify's requests cost no look-up. */
  let open = 0;

  function follow({ request, response, socket, server }: RequestStart): void {
    if (isOwn(server)) return;
    const declaredBytes = Number(rawHeader(request, 'content-length')) || 0;
    const counted = rawHeader(request, 'transfer-encoding') ? countIncoming(request) : undefined;
    let writtenBefore = 0;
    routes.set(request, undefined);
    open++;
    // A pipelined response gets the socket only when those before it have been written.
    response.on('socket', () => (writtenBefore = socket.bytesWritten));
    response.on('close', () => open--);
    response.on('finish', () =>
      sink.run(() => {
        const route = routes.get(request) ?? expressRoute(request as ExpressRequest) ?? NO_ROUTE;
        const subject = { kind: 'runtime', name: `${request.method} ${route}`, origin: ORIGIN } as const;
        sink.record(subject, 'received', exactly(counted?.() ?? declaredBytes));
        sink.record(subject, 'sent', outgoingBody(response, socket.bytesWritten - writtenBefore || 0));
      }),
    );
  }

  // A function of its own, so that a request that is not sampled allocates no closure.
  const start = (message: RequestStart) => sink.run(() => follow(message));
  return {
    'http.server.request.start': (message: RequestStart) => {
      if (sampled()) start(message);
    },
    'tracing:fastify.request.handler:start': (message: FastifyStart | undefined) => {
      const raw = open > 0 && message?.request?.raw;
      if (raw && routes.has(raw)) routes.set(raw, message.route?.url);
    },
  };
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import { checkAccess, type Exposure } from './access';
import { json, Refusal, send, type Reply } from './reply';
import { findRoute, ROUTE_NAMES, type Backend } from './routes';

/**
 * Answers requests under `/heap-guardian/`. Others go to `next`, or get a 404 when there is none.
 * It takes Node's request and response, or Fastify's wrappers of them.
 */
export type RequestHandler = (
  request: IncomingMessage | { raw: IncomingMessage },
  response: ServerResponse | { raw: ServerResponse; hijack(): unknown },
  next?: () => void,
) => void;

/** Express and Connect strip the path at which a handler is mounted, and keep these. */
type MountedRequest = IncomingMessage & { baseUrl?: string; originalUrl?: string };

export const ROUTE_PREFIX = '/heap-guardian';
const OWN_PATH = new RegExp(`^${ROUTE_PREFIX}([/?]|$)`);

/** What follows the prefix, or undefined when the request is not ours. */
function ownPart({ url = '', baseUrl, originalUrl = '' }: MountedRequest): string | undefined {
  if (typeof baseUrl === 'string' && baseUrl.endsWith(ROUTE_PREFIX)) return url;
  return [url, originalUrl].find((path) => OWN_PATH.test(path))?.slice(ROUTE_PREFIX.length);
}

export function redirect(location: string): Reply {
  return { status: 302, headers: { location }, body: '' };
}

export function createHandler(backend: Backend, exposure: Exposure): RequestHandler {
  async function answer(request: MountedRequest, part?: string): Promise<Reply> {
    const [, path, search] = /^\/?([^?]*?)\/?(?:\?(.*))?$/s.exec(part ?? '') ?? [];
    if (part !== undefined && path === '') {
      // Relative, so that it holds under any mount point or proxy.
      const inFolder = /^[^?]*\/(\?|$)/.test(request.originalUrl ?? request.url ?? '');
      return redirect(inFolder ? 'dashboard' : `.${ROUTE_PREFIX}/dashboard`);
    }
    const route = findRoute(path ?? '');
    if (!route)
      throw new Refusal(404, `No such route. Under ${ROUTE_PREFIX}/ are: ${ROUTE_NAMES.join(', ')}.`);
    if (!route.methods.includes(request.method ?? '')) {
      throw new Refusal(405, `This route takes ${route.methods.join(' or ')}.`, {
        allow: route.methods.join(', '),
      });
    }
    checkAccess(request, route.privilege, exposure, backend.token());
    return route.answer(backend, new URLSearchParams(search));
  }

  function explain(error: unknown): Reply {
    if (error instanceof Refusal) return json(error.status, { error: error.message }, error.headers);
    backend.fail(error);
    return json(500, { error: "The guardian could not answer. The cause is in OpenTelemetry's diag log." });
  }

  return (incoming, outgoing, next) => {
    // Told by the response, because middleware is known to put a `raw` body on Node's request.
    const wrapped = 'hijack' in outgoing;
    const request = wrapped ? (incoming as { raw: IncomingMessage }).raw : (incoming as IncomingMessage);
    const part = ownPart(request);
    if (part === undefined && typeof next === 'function') return next();
    if (wrapped) outgoing.hijack();
    const startMs = performance.now();
    answer(request, part)
      .catch(explain)
      .then((reply) => send(wrapped ? outgoing.raw : outgoing, reply))
      .catch((error: unknown) => backend.fail(error));
    // An action stops the process on request, which is no overhead.
    if (request.method !== 'POST') backend.spend(performance.now() - startMs);
  };
}

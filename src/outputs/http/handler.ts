import type { IncomingMessage, ServerResponse } from 'node:http';
import { checkAccess, type Exposure } from './access';
import { json, Refusal, send, type Reply } from './reply';
import { findRoute, ROUTE_NAMES, type Backend } from './routes';

/** Answers requests under `/heap-guardian/`. Others go to `next`, or get a 404 when there is none. */
export type RequestHandler = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

export const ROUTE_PREFIX = '/heap-guardian';

/** What follows the prefix, or undefined when the request is not ours. */
function ownPart({ url = '', baseUrl }: IncomingMessage & { baseUrl?: unknown }): string | undefined {
  // Express strips the path at which a handler is mounted.
  if (typeof baseUrl === 'string' && baseUrl.endsWith(ROUTE_PREFIX)) return url;
  if (!url.startsWith(ROUTE_PREFIX)) return undefined;
  const rest = url.slice(ROUTE_PREFIX.length);
  return /^([/?]|$)/.test(rest) ? rest : undefined;
}

export function redirect(location: string): Reply {
  return { status: 302, headers: { location }, body: '' };
}

export function createHandler(backend: Backend, exposure: Exposure): RequestHandler {
  async function answer(request: IncomingMessage & { originalUrl?: string }, part?: string): Promise<Reply> {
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

  return (request, response, next) => {
    const part = ownPart(request);
    if (part === undefined && typeof next === 'function') return next();
    answer(request, part)
      .catch(explain)
      .then((reply) => send(response, reply))
      .catch((error: unknown) => backend.fail(error));
  };
}

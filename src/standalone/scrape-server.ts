import { once } from 'node:events';
import type { IncomingMessage, RequestListener, Server, ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { describeError } from '../model/format';
import { builtin } from '../measure/process/builtins';
import { instance } from '../measure/process/instance';
import { markOwn } from '../measure/process/own';
import { printLine, warnOnce } from '../measure/process/stderr';
import { applicationMeterProvider } from '../telemetry/providers';
import type { Address } from './export-plan';
import type { PortClaims } from './port-claims';

const LOOPBACK = /^(localhost|::1|127(\.\d+){3})$/i;

/** Enough for a few scrapers and a browser. */
const MAX_CONNECTIONS = 32;

/** In a PM2 reload the old process holds the port until the new one is up. */
const RELOAD_RETRY_MS = 1000;
const RELOAD_RETRIES = 120;

/** The guardian's own routes, which call `next` for any other path. */
export type Routes = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

/** What `register` has prepared for the server by the time the SDK loads. */
export interface ScrapeServerSetup {
  routes: Routes;
  claims: PortClaims;
}

function createServer(answer: RequestListener, routes: Routes | undefined): Server {
  const server = builtin('node:http').createServer((request, response) => {
    const notFound = () =>
      void response.writeHead(404, { 'content-type': 'text/plain' }).end('The metrics are at /metrics.\n');
    if (request.url?.split('?')[0] === '/metrics') answer(request, response);
    else if (routes) routes(request, response, notFound);
    else notFound();
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.on('connection', (socket: Socket) => socket.unref());
  // A failed listen is handled where it is awaited, and a failed accept must not reach the host.
  server.on('error', () => {});
  return markOwn(server).unref();
}

/** Resolves to the error that kept the server from every port, if any. */
async function listen(server: Server, host: string, claims: PortClaims): Promise<unknown> {
  let failure: unknown = new Error('no port is left above it');
  for (const port of claims.candidates) {
    if (claims.has(port)) {
      failure = { code: 'EADDRINUSE' };
      continue;
    }
    try {
      // Cluster workers would otherwise share the port, and each scrape would get a different one.
      await once(server.listen({ host, port, exclusive: true }), 'listening');
      return undefined;
    } catch (error) {
      failure = error;
      if (!isTaken(error)) break;
    }
  }
  return failure;
}

function isTaken(error: unknown): boolean {
  return (error as NodeJS.ErrnoException | undefined)?.code === 'EADDRINUSE';
}

/** Serves `/metrics` without keeping the process alive. Whatever goes wrong is a warning. */
export async function serveScrapes(
  answer: RequestListener,
  { routes, claims }: ScrapeServerSetup,
  { host, port: basePort }: Address,
): Promise<void> {
  // Opening the metrics to a scraper must not open the report and the actions with them.
  const server = createServer(answer, LOOPBACK.test(host) ? routes : undefined);
  const addressOf = (port: number) => `${host.includes(':') ? `[${host}]` : host}:${port}`;
  const warn = (port: number, cause: string) =>
    warnOnce(
      `Cannot serve metrics on ${addressOf(port)}: ${cause}. Set OTEL_EXPORTER_PROMETHEUS_PORT or _HOST to another.`,
    );
  let retries = instance().role === 'pm2' ? RELOAD_RETRIES : 0;
  for (let failure; (failure = await listen(server, host, claims)); retries--) {
    // With an SDK of its own, the application is most likely the one that took the port.
    if (isTaken(failure) && applicationMeterProvider()) return;
    warn(claims.candidates[0] ?? basePort, isTaken(failure) ? 'the port is in use' : describeError(failure));
    if (!isTaken(failure) || retries === 0) return;
    await new Promise((resolve) => setTimeout(resolve, RELOAD_RETRY_MS).unref());
  }
  const { port } = server.address() as AddressInfo;
  const { mark } = instance();
  if (port !== basePort)
    printLine(`Serving metrics${mark && ` of ${mark}`} at http://${addressOf(port)}/metrics`);
  claims.onClaim = (claimed) => {
    if (claimed !== port || !server.listening) return;
    server.close().closeAllConnections();
    // An SDK registers just after its exporter listens, and then serves the guardian's metrics there itself.
    setTimeout(() => applicationMeterProvider() ?? warn(port, 'the application listens on it')).unref();
  };
  // The claim may have come while our own host was being looked up.
  if (claims.has(port)) claims.onClaim(port);
}

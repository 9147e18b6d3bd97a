import type { AddressInfo } from 'node:net';
import { describeError } from '../../model/format';
import { builtin } from '../../measure/process/builtins';
import { networkDenied } from '../../measure/process/network';
import { markOwn } from '../../measure/process/own';
import { printLine, warnOnce } from '../../measure/process/stderr';
import { isLoopbackAddress } from './access';
import { createHandler, redirect, ROUTE_PREFIX, type RequestHandler } from './handler';
import { send } from './reply';
import type { Backend } from './routes';

/** Ample for probes and people, and too few to use up the application's file descriptors. */
const MAX_CONNECTIONS = 128;

/** In a reload without downtime, the old process holds the port until the new one is up. */
const RETRY_MS = 1000;
const RETRIES = 120;

/** Serves the routes on a server of their own, which never keeps the process alive. Returns how to close it. */
export function serve(backend: Backend, host: string, port: number): () => void {
  if (networkDenied()) {
    warnOnce("The HTTP routes are not served: Node's permission model needs --allow-net for that.");
    return () => {};
  }
  let handler: RequestHandler | undefined;
  let closed = false;
  const server = builtin('node:http').createServer((request, response) => {
    if (request.url === '/') send(response, redirect(`.${ROUTE_PREFIX}/dashboard`));
    else handler?.(request, response);
  });
  markOwn(server);
  server.maxConnections = MAX_CONNECTIONS;
  server.on('connection', (socket) => socket.unref());
  // In a cluster, a shared port would answer from a different worker each time.
  const listen = () => void (closed || server.listen({ host, port, exclusive: true }).unref());
  let retries = RETRIES;
  server.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EADDRINUSE' && retries-- > 0) setTimeout(listen, RETRY_MS).unref();
    warnOnce(
      `Cannot serve the HTTP routes on ${host} port ${port}: ${describeError(error)}. The rest works.`,
    );
  });
  server.on('listening', () => {
    const bound = server.address() as AddressInfo | null;
    if (closed || !bound) return void server.close();
    const local = isLoopbackAddress(bound.address);
    handler = createHandler(backend, local ? 'loopback' : 'network');
    if (!local && backend.token() === undefined) {
      warnOnce(`${host} is beyond loopback, so only health is served until HEAP_GUARDIAN_HTTP_TOKEN is set.`);
    }
    const name = bound.family === 'IPv6' ? `[${bound.address}]` : bound.address;
    if (port === 0) printLine(`The page is at http://${name}:${bound.port}${ROUTE_PREFIX}/dashboard`);
  });
  listen();
  return () => {
    closed = true;
    server.close();
    server.closeAllConnections();
  };
}

import type { IncomingMessage } from 'node:http';
import { builtin } from '../../measure/process/builtins';
import { Refusal } from './reply';

/** Where the routes are served: on our own server, bound to loopback or beyond, or on the application's. */
export type Exposure = 'loopback' | 'network' | 'mounted';

/** `probe` says only ok or not; `read` shows names and figures; `act` pauses the process or hands out its heap. */
export type Privilege = 'probe' | 'read' | 'act';

const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip', 'via'];

export function isLoopbackAddress(address = ''): boolean {
  return /^(::1|(::ffff:)?127(\.\d{1,3}){3})$/i.test(address);
}

function hostName({ headers }: IncomingMessage): string {
  const host = headers.host ?? (headers[':authority'] as string | undefined) ?? 'localhost';
  return host.replace(/:\d*$/, '').replace(/^\[(.*)\]$/, '$1');
}

/** A site whose name was pointed at 127.0.0.1 still sends that name. */
function namesLoopback(request: IncomingMessage): boolean {
  const name = hostName(request);
  return name.toLowerCase() === 'localhost' || isLoopbackAddress(name);
}

function isLocal(request: IncomingMessage): boolean {
  return (
    isLoopbackAddress(request.socket.remoteAddress) &&
    namesLoopback(request) &&
    !PROXY_HEADERS.some((name) => name in request.headers)
  );
}

function isFromAnotherSite({ headers, method }: IncomingMessage): boolean {
  const site = headers['sec-fetch-site'];
  if (site === undefined) {
    // Browsers send the fetch headers only to HTTPS and to loopback.
    return headers.origin !== undefined && headers.origin.replace(/^https?:\/\//, '') !== headers.host;
  }
  // A followed link shows the reply to the user, not to the site.
  const followsLink = method === 'GET' && headers['sec-fetch-dest'] === 'document';
  return site !== 'same-origin' && site !== 'none' && !followsLink;
}

/** A browser cannot send a bearer token for a page, so reading also takes it as a Basic password. */
function offeredToken({ headers }: IncomingMessage, privilege: Privilege): string | undefined {
  const [, scheme = '', value = ''] = /^(\w+) +(.*)$/.exec(headers.authorization ?? '') ?? [];
  if (scheme.toLowerCase() === 'bearer') return value;
  // A browser repeats Basic credentials unasked, so they never allow an action.
  if (scheme.toLowerCase() !== 'basic' || privilege === 'act') return undefined;
  const pair = Buffer.from(value, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}

function matches(offered: string, token: string): boolean {
  const { createHash, timingSafeEqual } = builtin('node:crypto');
  const digest = (text: string) => createHash('sha256').update(text).digest();
  // A secret read from a file often ends in a newline, which no header can carry.
  return timingSafeEqual(digest(offered), digest(token.trim()));
}

function needsToken(request: IncomingMessage, privilege: Privilege, exposure: Exposure): boolean {
  if (privilege === 'probe') {
    // A sidecar passes a probe on with the pod's address as its host. Only a name can be rebound.
    return exposure === 'loopback' && !namesLoopback(request) && !builtin('node:net').isIP(hostName(request));
  }
  return privilege === 'act' || exposure === 'network' || !isLocal(request);
}

/** Throws a `Refusal` unless the request may use a route of this privilege. */
export function checkAccess(
  request: IncomingMessage,
  privilege: Privilege,
  exposure: Exposure,
  token: string | undefined,
): void {
  if (isFromAnotherSite(request)) throw new Refusal(403, 'Requests from other sites are refused.');
  if (!needsToken(request, privilege, exposure)) return;
  const what = privilege === 'act' ? 'Actions and downloads' : 'Requests from beyond localhost';
  if (token === undefined)
    throw new Refusal(403, `${what} are refused until HEAP_GUARDIAN_HTTP_TOKEN is set.`);
  const offered = offeredToken(request, privilege);
  if (offered !== undefined && matches(offered, token)) return;
  const asksUser = privilege === 'read' && request.headers.accept?.includes('text/html');
  throw new Refusal(401, `${what} need the header "Authorization: Bearer <HEAP_GUARDIAN_HTTP_TOKEN>".`, {
    'www-authenticate': `${asksUser ? 'Basic' : 'Bearer'} realm="heap-guardian"`,
  });
}

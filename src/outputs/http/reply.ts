import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: string | Buffer | Readable;
}

/** A request that we will not serve. The message is for its sender. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

/** Another site may not embed, frame or keep a handle on a reply, and no cache may keep one. */
const PRIVATE_HEADERS = {
  'cache-control': 'no-store',
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
};

export function json(status: number, value: unknown, headers: Record<string, string> = {}): Reply {
  const body = `${JSON.stringify(value)}\n`;
  return { status, headers: { 'content-type': 'application/json; charset=utf-8', ...headers }, body };
}

export function send(response: ServerResponse, { status, headers, body }: Reply): void {
  // The application's CORS middleware must not open our routes to other sites.
  response.removeHeader('access-control-allow-origin');
  response.removeHeader('access-control-allow-credentials');
  if (typeof body === 'string' || Buffer.isBuffer(body)) {
    response.writeHead(status, { ...PRIVATE_HEADERS, ...headers, 'content-length': Buffer.byteLength(body) });
    response.end(body);
    return;
  }
  body.on('error', () => response.destroy());
  response.on('close', () => body.destroy());
  if (response.destroyed) body.destroy();
  else body.pipe(response.writeHead(status, { ...PRIVATE_HEADERS, ...headers }));
}

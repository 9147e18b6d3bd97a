import { subscribe } from 'node:diagnostics_channel';
import { isOwn } from '../measure/process/own';

/**
 * Tracks which of our scrape ports the application tries to listen on, as its own Prometheus exporter would.
 * Node announces a listen before it looks the host up, so a port may be claimed and still be free.
 */
export class PortClaims {
  /** Called before the application binds the port. */
  onClaim: ((port: number) => void) | undefined;
  private readonly claimed = new Set<number>();

  /** Only `candidates` are followed. */
  constructor(readonly candidates: number[]) {
    subscribe('tracing:net.server.listen:asyncStart', (message) => {
      const { server, options } = message as { server?: unknown; options?: { port?: unknown } };
      const port = Number(options?.port);
      if (isOwn(server) || port === 0 || !candidates.includes(port)) return;
      this.claimed.add(port);
      this.onClaim?.(port);
    });
  }

  has(port: number): boolean {
    return this.claimed.has(port);
  }
}

// Fastify tells a request's route only on its tracing channel, and with a subscriber there it takes a slower path for
// every request. Each new subscription makes V8 optimise that code again, which takes about 25 ms. So a busy server is
// listened to in one window every few intervals, and the samples that fall outside it are taken in the next.
import { channel } from 'node:diagnostics_channel';

interface FastifyStart {
  request?: { raw?: object };
  route?: { url?: string };
}

/** A window lasts this many requests beyond the samples that are owed. A quieter server is listened to all the time. */
const WINDOW_REQUESTS = 2000;
const MAX_OWED_SAMPLES = 1000;

const INTERVALS_BETWEEN_WINDOWS = 6;

/** From this rate on, sizing costs more than listening does, so the window stays open. */
const ALWAYS_OPEN_RATE = 0.02;

export class FastifyWindow {
  /** How often it has closed. A request under way at such a time may have missed its route. */
  closings = 0;
  private readonly source = channel('tracing:fastify.request.handler:start');
  private isOpen = false;
  private servesFastify = false;
  private requestsLeft = 0;
  private owedSamples = 0;
  private intervalsClosed = 0;
  private readonly listener = (message: unknown) => {
    const { request, route } = (message ?? {}) as FastifyStart;
    this.servesFastify = true;
    if (request?.raw) this.onRoute(request.raw, route?.url);
  };

  constructor(private readonly onRoute: (request: object, route: string | undefined) => void) {}

  beginInterval(sampleRate: number): void {
    const staysOpen = sampleRate >= ALWAYS_OPEN_RATE;
    if (
      !this.isOpen &&
      this.servesFastify &&
      !staysOpen &&
      ++this.intervalsClosed < INTERVALS_BETWEEN_WINDOWS
    )
      return;
    this.intervalsClosed = 0;
    this.requestsLeft = staysOpen ? Infinity : WINDOW_REQUESTS + this.owedSamples;
    if (!this.isOpen) this.source.subscribe(this.listener);
    this.isOpen = true;
  }

  close(): void {
    this.source.unsubscribe(this.listener);
    this.isOpen = false;
    this.closings++;
  }

  /** Whether to size the request that starts now, given whether the sampler has chosen it. */
  admits(isChosen: boolean): boolean {
    if (this.isOpen && this.servesFastify && this.requestsLeft-- <= 0) this.close();
    if (isChosen) this.owedSamples = Math.min(MAX_OWED_SAMPLES, this.owedSamples + 1);
    if (!this.isOpen || this.owedSamples === 0) return false;
    this.owedSamples--;
    return true;
  }
}

interface Flushable {
  forceFlush?: () => unknown;
}

/**
 * Flushes providers as soon as the current task ends. The SDK's batch processor ignores a flush while one is under
 * way, so a request that comes meanwhile is repeated afterwards. A provider that hangs holds up no other.
 */
export class Flusher {
  /** Whether each provider that is being flushed needs another flush. */
  private readonly needsFlush = new WeakMap<object, boolean>();

  constructor(private readonly fail: (error: unknown) => void) {}

  request(provider: object): void {
    const busy = this.needsFlush.has(provider);
    this.needsFlush.set(provider, true);
    if (!busy) queueMicrotask(() => void this.drain(provider));
  }

  private async drain(provider: Flushable): Promise<void> {
    while (this.needsFlush.get(provider)) {
      this.needsFlush.set(provider, false);
      try {
        await provider.forceFlush?.();
      } catch (error) {
        this.fail(error);
      }
    }
    this.needsFlush.delete(provider);
  }
}

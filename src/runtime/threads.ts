/** Tells the main thread how much of the RSS the other threads' heaps explain. */
export class ThreadLedger {
  start(): void {}

  stop(): void {}

  /** Called each interval with this thread's heap and external bytes. Returns the sum of the other threads'. */
  exchange(ownBytes: number): number {
    void ownBytes;
    return 0;
  }
}

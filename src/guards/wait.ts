/**
 * Waits without keeping the process alive. When the process has nothing else left to do, or at `signal`,
 * the wait ends early, so that a script that awaits a result still gets it.
 */
export function wait(durationMs: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      process.off('beforeExit', endSoon);
      signal.removeEventListener('abort', end);
      resolve();
    };
    // One more turn of the event loop, or a wait that follows this one would get no `beforeExit` of its own.
    const endSoon = () => void setImmediate(end);
    const timer = setTimeout(end, durationMs).unref();
    process.on('beforeExit', endSoon);
    signal.addEventListener('abort', end);
    if (signal.aborted) end();
  });
}

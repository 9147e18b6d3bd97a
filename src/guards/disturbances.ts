import { BroadcastChannel, isMainThread } from 'node:worker_threads';

// A worker's snapshot inflates the RSS of the whole process, which only the main thread's guardian judges.
const CHANNEL_NAME = 'otel-heap-guardian:rss-disturbed:1';

/** Tells the main thread that this worker has inflated the RSS. */
export function tellMainThread(): void {
  if (isMainThread) return;
  const channel = new BroadcastChannel(CHANNEL_NAME);
  channel.postMessage(undefined);
  channel.close();
}

/** Returns the way to stop listening. */
export function listenToThreads(onDisturbed: () => void): () => void {
  if (!isMainThread) return () => {};
  const channel = new BroadcastChannel(CHANNEL_NAME);
  channel.onmessage = onDisturbed;
  channel.unref();
  return () => channel.close();
}

import { channel, type ChannelListener } from 'node:diagnostics_channel';
import type { HttpSink } from './bodies';
import { clientSubscriptions } from './client';
import { serverSubscriptions } from './server';

/** Starts sampling HTTP operations, and returns a function that stops it. */
export function profileHttp(sink: HttpSink): () => void {
  const subscriptions = Object.entries({ ...serverSubscriptions(sink), ...clientSubscriptions(sink) }).map(
    // The channel is kept, since early releases of Node 20 may collect one that only has subscribers.
    ([name, listener]) => ({ source: channel(name), listener: listener as unknown as ChannelListener }),
  );
  for (const { source, listener } of subscriptions) source.subscribe(listener);
  return () => subscriptions.forEach(({ source, listener }) => source.unsubscribe(listener));
}

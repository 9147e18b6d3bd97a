import { channel, type ChannelListener } from 'node:diagnostics_channel';
import type { HttpSink } from './bodies';
import { clientSubscriptions } from './client';
import { ServerProfiler } from './server';

export interface HttpProfiler {
  beginInterval(sampleRate: number): void;
  stop(): void;
}

/** Starts sampling HTTP operations. `hosts` are the patterns of `profiling.hosts`. */
export function profileHttp(sink: HttpSink, hosts: readonly string[]): HttpProfiler {
  const server = new ServerProfiler(sink);
  const subscriptions = Object.entries({ ...server.subscriptions, ...clientSubscriptions(sink, hosts) }).map(
    // The channel is kept, since early releases of Node 20 may collect one that only has subscribers.
    ([name, listener]) => ({ source: channel(name), listener: listener as unknown as ChannelListener }),
  );
  for (const { source, listener } of subscriptions) source.subscribe(listener);
  return {
    beginInterval: (sampleRate) => server.window.beginInterval(sampleRate),
    stop() {
      for (const { source, listener } of subscriptions) source.unsubscribe(listener);
      server.window.close();
    },
  };
}

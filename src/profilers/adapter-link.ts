import { channel } from 'node:diagnostics_channel';

/** An adapter publishes a function here, and the profilers of each running guardian call it with themselves. */
export const adapterChannel = channel('otel-heap-guardian:adapter');

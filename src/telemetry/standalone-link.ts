import { channel } from 'node:diagnostics_channel';
import type { MeterProvider } from '@opentelemetry/api';
import type { AlertEvent } from '../model/alerts';
import type { LoggerProviderLike } from './providers';

/** The SDK that `register` starts when it finds none. It is never the global one, which stays the application's. */
export interface PrivateSdk {
  /** Once the application has a provider, ours stops pushing: a collector would get each series twice. */
  meterProviders(applicationHasOne: boolean): MeterProvider[];
  loggerProvider: LoggerProviderLike | undefined;
}

/** The outputs that `register` provides to the running guardian, whether it or the application created that one. */
export interface Standalone {
  print(event: AlertEvent): void;
  sdk?: PrivateSdk;
  /** True until `sdk` is there, or has failed to start. */
  starting?: boolean;
}

/** Each running guardian subscribes. A channel, because the two sides are separate bundles. */
export const standaloneChannel = channel('otel-heap-guardian:standalone:1');

import type { MeterProvider } from '@opentelemetry/api';
import type { Context, Feature } from '../context';

/** The part of a logger provider that both generations of the logs API share. */
export interface LoggerProviderLike {
  getLogger(name: string, version?: string): unknown;
}

export interface Telemetry extends Feature {
  setMeterProvider(provider: MeterProvider): void;
  setLoggerProvider(provider: LoggerProviderLike): void;
}

export function createTelemetry(context: Context): Telemetry {
  void context;
  return { start() {}, stop() {}, setMeterProvider() {}, setLoggerProvider() {} };
}

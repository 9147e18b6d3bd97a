import { createNoopMeter, metrics, type Meter, type MeterProvider } from '@opentelemetry/api';
import { NAME, VERSION } from './scope';

/** The part of a logger provider that both generations of the logs API share. */
export interface LoggerProviderLike {
  getLogger(name: string, version?: string): unknown;
}

/** Where API 1.10 keeps its providers, and where `api-logs` keeps a getter of its own. */
const API_GLOBAL = Symbol.for('opentelemetry.js.api.1');
const API_LOGS_GLOBAL = Symbol.for('io.opentelemetry.js.api.logs');
const API_LOGS_COMPATIBILITY_VERSION = 1;

interface Globals {
  [API_GLOBAL]?: { logs?: LoggerProviderLike };
  [API_LOGS_GLOBAL]?: (version: number) => LoggerProviderLike;
}

export function meterOf(provider: MeterProvider): Meter {
  return provider.getMeter(NAME, VERSION);
}

/** Asking an SDK that has shut down for a meter logs a warning, so each provider is asked once. */
const recordingByProvider = new WeakMap<MeterProvider, boolean>();

function isRecording(provider: MeterProvider): boolean {
  if (!recordingByProvider.has(provider)) {
    // Stored first, so that a provider that throws is not asked again each interval.
    recordingByProvider.set(provider, false);
    recordingByProvider.set(provider, meterOf(provider) !== createNoopMeter());
  }
  return recordingByProvider.get(provider) === true;
}

/** `registerInstrumentations` hands over a no-op when it runs before the SDK, so the global one is the fallback. */
export function applicationMeterProvider(given?: MeterProvider): MeterProvider | undefined {
  return [given, metrics.getMeterProvider()].find((provider) => provider && isRecording(provider));
}

/** `NodeSDK` hands over a proxy. It cannot flush, and stays empty when its copy of the API is not the SDK's. */
function unwrapProxy(provider: LoggerProviderLike | undefined): LoggerProviderLike | undefined {
  const isProxy = provider && ('_setDelegate' in provider || 'setDelegate' in provider);
  return isProxy ? (provider as { _delegate?: LoggerProviderLike })._delegate : provider;
}

export function applicationLoggerProvider(given?: LoggerProviderLike): LoggerProviderLike | undefined {
  const globals = globalThis as Globals;
  return (
    unwrapProxy(given) ??
    globals[API_GLOBAL]?.logs ??
    globals[API_LOGS_GLOBAL]?.(API_LOGS_COMPATIBILITY_VERSION)
  );
}

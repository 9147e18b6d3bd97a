import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import type { Resource } from '@opentelemetry/resources';
import {
  ConsoleMetricExporter,
  MeterProvider,
  PeriodicExportingMetricReader,
} from '@opentelemetry/sdk-metrics';
import { describeError } from '../model/format';
import { warnOnce } from '../measure/process/stderr';
import { applicationMeterProvider, type LoggerProviderLike } from '../telemetry/providers';
import type { PrivateSdk } from '../telemetry/standalone-link';
import { loadTransport, warnOnFirstFailure } from './exporters';
import type { Address, Destination, ExportPlan } from './export-plan';
import { describeProcess } from './resource';
import { serveScrapes, type ScrapeServerSetup } from './scrape-server';

/** Events are rare, so there is little to batch: this only joins those of one interval. */
const EVENT_BATCH_DELAY_MS = 20;

/** Events that wait for a collector that is down. Later ones are dropped. */
const MAX_QUEUED_EVENTS = 256;

/** A process that ends just after a critical event waits at most this long for the event to leave. */
const CRITICAL_GRACE_MS = 1000;

function scrapedProvider(resource: Resource, address: Address, setup: ScrapeServerSetup): MeterProvider {
  const exporter = new PrometheusExporter({ preventServerStart: true });
  serveScrapes(
    (request, response) => exporter.getMetricsRequestHandler(request, response),
    setup,
    address,
  ).catch((error) => warnOnce(`Cannot serve metrics: ${describeError(error)}`));
  return new MeterProvider({ resource, readers: [exporter] });
}

async function pushedProvider(resource: Resource, plan: ExportPlan): Promise<MeterProvider> {
  const readers = plan.metrics.map(async (destination) => {
    const exporter =
      destination === 'console'
        ? new ConsoleMetricExporter()
        : warnOnFirstFailure((await loadTransport(destination)).metricExporter(destination), 'metrics');
    return new PeriodicExportingMetricReader({
      exporter,
      exportIntervalMillis: plan.exportIntervalMs,
      exportTimeoutMillis: Math.min(plan.exportTimeoutMs, plan.exportIntervalMs),
    });
  });
  return new MeterProvider({ resource, readers: await Promise.all(readers) });
}

async function loggerProvider(resource: Resource, destinations: Destination[]): Promise<LoggerProviderLike> {
  const { BatchLogRecordProcessor, ConsoleLogRecordExporter, LoggerProvider } =
    await import('@opentelemetry/sdk-logs');
  const processors = destinations.map(async (destination) => {
    const exporter =
      destination === 'console'
        ? new ConsoleLogRecordExporter()
        : warnOnFirstFailure((await loadTransport(destination)).logExporter(destination), 'events');
    return new BatchLogRecordProcessor({
      exporter,
      scheduledDelayMillis: EVENT_BATCH_DELAY_MS,
      maxQueueSize: MAX_QUEUED_EVENTS,
      maxExportBatchSize: MAX_QUEUED_EVENTS,
    });
  });
  const provider = new LoggerProvider({ resource, processors: await Promise.all(processors) });
  const flush = provider.forceFlush.bind(provider);
  provider.forceFlush = () => {
    const grace = setTimeout(() => {}, CRITICAL_GRACE_MS);
    return flush().finally(() => clearTimeout(grace));
  };
  return provider;
}

/** One exporter that cannot be made, as with a bad certificate, must not take the others with it. */
function orWarn<T>(signal: string, starting: Promise<T>): Promise<T | undefined> {
  return starting.catch((error) => void warnOnce(`Cannot export ${signal}: ${describeError(error)}`));
}

const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

/** Each step loads code, so the application gets a turn between them. */
export async function startSdk(plan: ExportPlan, setup: ScrapeServerSetup): Promise<PrivateSdk> {
  await nextTurn();
  const resource = describeProcess();
  await nextTurn();
  const pushes = plan.metrics.length > 0 && !applicationMeterProvider();
  let pushed = pushes ? await orWarn('metrics', pushedProvider(resource, plan)) : undefined;
  await nextTurn();
  const logs = plan.logs.length > 0 ? await orWarn('events', loggerProvider(resource, plan.logs)) : undefined;
  const scraped = plan.prometheus && scrapedProvider(resource, plan.prometheus, setup);
  return {
    loggerProvider: logs,
    meterProviders(applicationHasOne) {
      if (applicationHasOne && pushed) {
        void orWarn('metrics', pushed.shutdown());
        pushed = undefined;
      }
      return [scraped, pushed].filter((provider) => provider !== undefined);
    },
  };
}

import { flag, integer, MAX_TIMER_MS, oneOf, type Field } from '../options/fields';

const PROTOCOLS = ['http/protobuf', 'http/json', 'grpc'] as const;
export type Protocol = (typeof PROTOCOLS)[number];

/** Where a signal is pushed. */
export type Destination = Protocol | 'console';

export interface Address {
  host: string;
  port: number;
}

/** What the standard `OTEL_*` variables ask for. The exporters read their endpoints, headers and certificates. */
export interface ExportPlan {
  prometheus: Address | undefined;
  metrics: Destination[];
  logs: Destination[];
  exportIntervalMs: number;
  exportTimeoutMs: number;
}

type Signal = 'METRICS' | 'LOGS';

class OtelVariables {
  constructor(
    private readonly env: NodeJS.ProcessEnv,
    readonly warn: (message: string) => void,
  ) {}

  text(name: string): string | undefined {
    return this.env[name]?.trim() || undefined;
  }

  value<T>(name: string, field: Field<T, unknown>): T {
    const text = this.text(name);
    const value = text === undefined ? field.fallback : field.fromText(text);
    if (value !== undefined) return value;
    this.warn(
      `${name} must be ${field.accepts}, not ${JSON.stringify(text)}. Using ${String(field.fallback)}.`,
    );
    return field.fallback;
  }

  /** The name of an OTLP setting: the signal's own variable wins over the general one. */
  otlpName(signal: Signal, setting: string): string {
    const own = `OTEL_EXPORTER_OTLP_${signal}_${setting}`;
    return this.text(own) ? own : `OTEL_EXPORTER_OTLP_${setting}`;
  }

  /** Undefined when the variable names no exporter that is known. */
  exporters(signal: Signal, known: string[]): string[] | undefined {
    const name = `OTEL_${signal}_EXPORTER`;
    const named = this.text(name)?.toLowerCase().split(',') ?? [];
    const list = named.map((item) => item.trim()).filter(Boolean);
    for (const item of list.filter((each) => !known.includes(each))) {
      this.warn(`${name} must be a list of ${known.join(', ')}. Ignoring ${JSON.stringify(item)}.`);
    }
    const accepted = list.filter((item) => known.includes(item));
    return accepted.includes('none') ? [] : accepted.length > 0 ? accepted : undefined;
  }
}

function destinations(
  variables: OtelVariables,
  signal: Signal,
  exporters: string[] | undefined,
): Destination[] {
  const found: Destination[] = exporters?.includes('console') ? ['console'] : [];
  const endpointName = variables.otlpName(signal, 'ENDPOINT');
  const endpoint = variables.text(endpointName);
  if (!(exporters?.includes('otlp') ?? endpoint)) return found;
  const protocol = variables.value(variables.otlpName(signal, 'PROTOCOL'), oneOf('http/protobuf', PROTOCOLS));
  if (endpoint && protocol !== 'grpc' && !(/^https?:\/\//i.test(endpoint) && URL.canParse(endpoint))) {
    // The exporter would fall back to localhost without a word. The value is not shown: it may hold a password.
    variables.warn(`${endpointName} must be a URL such as http://localhost:4318. Nothing is sent to it.`);
    return found;
  }
  return [...found, protocol];
}

function prometheus(variables: OtelVariables, exporters: string[] | undefined): Address | undefined {
  const host = variables.text('OTEL_EXPORTER_PROMETHEUS_HOST');
  const addressed = host ?? variables.text('OTEL_EXPORTER_PROMETHEUS_PORT');
  // `heap-guardian run` watches any number of short processes, which nobody scrapes.
  const byDefault = !exporters && !variables.text('HEAP_GUARDIAN_INTERNAL_RUN_DIR');
  if (exporters?.length === 0 || !(byDefault || addressed || exporters?.includes('prometheus')))
    return undefined;
  const port = variables.value('OTEL_EXPORTER_PROMETHEUS_PORT', integer(9464, 0, 65_535));
  return { host: host ?? '127.0.0.1', port };
}

/** Undefined when nothing is to be exported. */
export function readExportPlan(
  env: NodeJS.ProcessEnv,
  warn: (message: string) => void,
): ExportPlan | undefined {
  const variables = new OtelVariables(env, warn);
  if (variables.value('OTEL_SDK_DISABLED', flag(false))) return undefined;
  const metricExporters = variables.exporters('METRICS', ['otlp', 'prometheus', 'console', 'none']);
  const plan: ExportPlan = {
    prometheus: prometheus(variables, metricExporters),
    metrics: destinations(variables, 'METRICS', metricExporters),
    logs: destinations(variables, 'LOGS', variables.exporters('LOGS', ['otlp', 'console', 'none'])),
    exportIntervalMs: variables.value('OTEL_METRIC_EXPORT_INTERVAL', integer(60_000, 1, MAX_TIMER_MS)),
    exportTimeoutMs: variables.value('OTEL_METRIC_EXPORT_TIMEOUT', integer(30_000, 1, MAX_TIMER_MS)),
  };
  return plan.prometheus || plan.metrics.length + plan.logs.length > 0 ? plan : undefined;
}

export function usesNetwork({ prometheus, metrics, logs }: ExportPlan): boolean {
  return prometheus !== undefined || [...metrics, ...logs].some((destination) => destination !== 'console');
}

import { OTLPLogExporter } from '@opentelemetry/exporter-logs-otlp-grpc';
import { OTLPMetricExporter } from '@opentelemetry/exporter-metrics-otlp-grpc';
import type { LogRecordExporter } from '@opentelemetry/sdk-logs';
import type { PushMetricExporter } from '@opentelemetry/sdk-metrics';

export function metricExporter(): PushMetricExporter {
  return new OTLPMetricExporter();
}

export function logExporter(): LogRecordExporter {
  return new OTLPLogExporter();
}

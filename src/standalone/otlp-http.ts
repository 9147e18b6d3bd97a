import type { Agent } from 'node:http';
import type { Socket } from 'node:net';
import { OTLPLogExporter as JsonLogExporter } from '@opentelemetry/exporter-logs-otlp-http';
import { OTLPLogExporter as ProtobufLogExporter } from '@opentelemetry/exporter-logs-otlp-proto';
import { OTLPMetricExporter as JsonMetricExporter } from '@opentelemetry/exporter-metrics-otlp-http';
import { OTLPMetricExporter as ProtobufMetricExporter } from '@opentelemetry/exporter-metrics-otlp-proto';
import { convertLegacyHttpOptions } from '@opentelemetry/otlp-exporter-base/node-http';
import type { LogRecordExporter } from '@opentelemetry/sdk-logs';
import type { PushMetricExporter } from '@opentelemetry/sdk-metrics';
import { markOwn } from '../measure/process/own';
import type { Protocol } from './export-plan';

/** The methods that Node documents for subclasses of an agent. */
interface AgentHooks {
  createConnection(...args: unknown[]): Socket;
  reuseSocket(socket: Socket, request: unknown): void;
}

/** The agent that the variables ask for, certificates included, with sockets that keep no process alive. */
function backgroundAgent(signal: 'METRICS' | 'LOGS'): (protocol: string) => Promise<Agent> {
  const { agentFactory } = convertLegacyHttpOptions({}, signal, `v1/${signal.toLowerCase()}`, {});
  return async (protocol) => {
    const agent = await agentFactory(protocol);
    const hooks = agent as unknown as AgentHooks;
    const connect = hooks.createConnection.bind(agent);
    const reuse = hooks.reuseSocket.bind(agent);
    hooks.createConnection = (...args) => connect(...args).unref();
    hooks.reuseSocket = (socket, request) => {
      reuse(socket, request);
      socket.unref();
    };
    return markOwn(agent);
  };
}

export function metricExporter(protocol: Protocol): PushMetricExporter {
  const Exporter = protocol === 'http/json' ? JsonMetricExporter : ProtobufMetricExporter;
  return new Exporter({ httpAgentOptions: backgroundAgent('METRICS') });
}

export function logExporter(protocol: Protocol): LogRecordExporter {
  const Exporter = protocol === 'http/json' ? JsonLogExporter : ProtobufLogExporter;
  return new Exporter({ httpAgentOptions: backgroundAgent('LOGS') });
}

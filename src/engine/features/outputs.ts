import { isCriticalPressure } from '../../outputs/critical-pressure';
import { FileOutputs } from '../../outputs/files/file-outputs';
import { createHandler, type RequestHandler } from '../../outputs/http/handler';
import type { Backend } from '../../outputs/http/routes';
import { serve } from '../../outputs/http/server';
import { instancePort } from '../../measure/process/instance';
import type { Context } from '../context';
import type { Feature } from '../../model/feature';
import type { Guards } from '../../guards/controller';

export type { RequestHandler };

export interface Outputs extends Feature {
  handler: RequestHandler;
}

export function createOutputs(context: Context, guards: Guards): Outputs {
  const files = new FileOutputs((error) => context.fail('output', error));
  let closeServer: (() => void) | undefined;
  /** Kept until the next interval, so that a flood of probes builds one report. */
  let criticalPressure: boolean | undefined;

  const backend: Backend = {
    guards,
    token: () => context.config.http.token,
    getReport: (query) => context.getReport(query),
    investigate: (request) => context.investigate(request),
    fail: (error) => context.fail('output', error),
    spend: (durationMs) => context.spend('output', durationMs),
    underCriticalPressure: () =>
      context.running && (criticalPressure ??= context.getReport().analysis.alerts.some(isCriticalPressure)),
  };

  function closeFiles(exitCode?: number): void {
    process.off('exit', closeFiles);
    if (files.active) context.attempt('output', () => files.close(() => context.getReport(), exitCode));
  }

  context.on('alert', (event) => files.alert(event));
  context.on('interval', ({ report }) => {
    criticalPressure = undefined;
    if (files.active) files.interval(report());
  });

  return {
    handler: createHandler(backend, 'mounted'),
    start() {
      files.open(context.config);
      if (files.active) process.on('exit', closeFiles);
      const { host, port } = context.config.http;
      const ownPort = port === undefined ? undefined : instancePort(port);
      if (ownPort !== undefined) closeServer = serve(backend, host, ownPort);
    },
    stop() {
      closeFiles();
      closeServer?.();
      closeServer = criticalPressure = undefined;
    },
  };
}

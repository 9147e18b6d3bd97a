import { renameSync, writeFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Context, Feature } from '../context';
import type { Guards } from './guards';

export type RequestHandler = (request: IncomingMessage, response: ServerResponse, next?: () => void) => void;

export interface Outputs extends Feature {
  handler: RequestHandler;
}

export function createOutputs(context: Context, guards: Guards): Outputs {
  void guards;
  context.on('interval', ({ report }) => {
    const file = context.config.reportFile;
    if (!file) return;
    writeFileSync(`${file}.tmp`, JSON.stringify(report()));
    renameSync(`${file}.tmp`, file);
  });
  return { start() {}, stop() {}, handler: (_request, _response, next) => next?.() };
}

import { format } from 'node:util';
import { diag } from '@opentelemetry/api';
import { printLine } from '../measure/process/stderr';

/** The methods of `diag`, from the most severe. */
const LEVELS = ['error', 'warn', 'info', 'debug', 'verbose'] as const;

const API_GLOBAL = Symbol.for('opentelemetry.js.api.1');

function applicationHasLogger(): boolean {
  return (globalThis as { [API_GLOBAL]?: { diag?: unknown } })[API_GLOBAL]?.diag !== undefined;
}

/** The levels that `OTEL_LOG_LEVEL` turns on. An unknown value means `info`, as in the SDK. */
export function enabledLevels(env: NodeJS.ProcessEnv, warn: (message: string) => void) {
  const given = env.OTEL_LOG_LEVEL?.trim().toLowerCase();
  if (!given || given === 'none') return [];
  if (given === 'all') return [...LEVELS];
  const index = LEVELS.findIndex((level) => level === given);
  if (index < 0) {
    warn(
      `OTEL_LOG_LEVEL must be one of none, ${LEVELS.join(', ')}, all, not ${JSON.stringify(given)}. Using info.`,
    );
  }
  return LEVELS.slice(0, 1 + (index < 0 ? LEVELS.indexOf('info') : index));
}

/**
 * Prints `diag` messages of these levels to stderr, for as long as the application sets no logger of its own.
 *
 * `diag.setLogger` is avoided: it would claim the global API for our copy's version, and an application with
 * another version could then register no provider.
 */
export function printDiagnostics(levels: readonly (typeof LEVELS)[number][]): void {
  for (const level of levels) {
    const forward = diag[level].bind(diag);
    Reflect.set(diag, level, (message: string, ...details: unknown[]) => {
      if (applicationHasLogger()) forward(message, ...details);
      else printLine(`${level}: ${format('%s', message, ...details)}`);
    });
  }
}

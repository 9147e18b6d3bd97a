import { Engine } from '../../engine/engine';
import { instance } from '../../measure/process/instance';
import { resolveConfig } from '../../options/config';
import type { HeapGuardianOptions } from '../../options/schema';
import type { Searchable } from '../../outputs/attach-channel';
import { searchVariablesOf } from '../search-variables';

/** Enough points for a chart. The warm-up outlasts the longest search, which is too short for a trend to judge. */
const SAMPLING = { intervalMs: 1000, warmupIntervals: 1000 };

export interface SilentGuardianSettings {
  /** Environment variables. Only those of the search count. */
  variables: NodeJS.ProcessEnv;
  investigation?: HeapGuardianOptions['investigation'];
}

/** The first `instance()` leaves variables that tell children of a guardian here, and this one will be gone. */
function identifyWithoutTrace(): void {
  const before = new Set(Object.keys(process.env));
  instance();
  for (const name of Object.keys(process.env))
    if (!before.has(name)) Reflect.deleteProperty(process.env, name);
}

/** Starts a guardian for on-demand searches alone. It exports nothing, writes nothing and takes no action. */
export function startSilentGuardian(settings: SilentGuardianSettings): Searchable & { stop(): void } {
  const { variables, investigation } = settings;
  const options = { ...SAMPLING, investigation: { ...investigation, enabled: true } };
  identifyWithoutTrace();
  const engine = new Engine(
    resolveConfig(options, searchVariablesOf(variables), () => {}),
    { silent: true },
  );
  engine.start();
  return {
    investigate: (request) => engine.investigate(request),
    getReport: () => engine.report(),
    stop: () => engine.stop(),
  };
}

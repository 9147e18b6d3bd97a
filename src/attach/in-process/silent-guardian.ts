import { Engine } from '../../engine/engine';
import { instance } from '../../measure/process/instance';
import { setContainerLimit } from '../../measure/reading';
import { resolveConfig } from '../../options/config';
import type { Searchable } from '../../outputs/attach-channel';

/** Enough points for a chart. The warm-up outlasts the longest search, which is too short for a trend to judge. */
const OPTIONS = { intervalMs: 1000, warmupIntervals: 1000, investigation: { enabled: true } };

/** The first `instance()` leaves variables that tell children of a guardian here, and this one will be gone. */
function identifyWithoutTrace(): void {
  const before = new Set(Object.keys(process.env));
  instance();
  for (const name of Object.keys(process.env))
    if (!before.has(name)) Reflect.deleteProperty(process.env, name);
}

/** Starts a guardian for on-demand searches alone. It exports nothing, writes nothing and takes no action. */
export function startSilentGuardian(variables: NodeJS.ProcessEnv): Searchable & { stop(): void } {
  identifyWithoutTrace();
  const config = resolveConfig(OPTIONS, variables, () => {});
  const engine = new Engine(config, { silent: true });
  if (config.containerLimitBytes) setContainerLimit(config.containerLimitBytes);
  engine.start();
  return {
    investigate: (request) => engine.investigate(request),
    getReport: () => engine.report(),
    stop() {
      engine.stop();
      if (config.containerLimitBytes) setContainerLimit(undefined);
    },
  };
}

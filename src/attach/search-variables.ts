const SEARCH_VARIABLE = /^HEAP_GUARDIAN_(INVESTIGATION_|FORCED_GC_|CONTAINER_LIMIT_BYTES$)/;

/** The settings that bear on a search. The others would open files and ports, or take snapshots. */
export function searchVariablesOf(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => SEARCH_VARIABLE.test(name)));
}

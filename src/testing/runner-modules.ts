// Jest and Vitest load the code under test themselves, so Node's lists of modules lack it.
import type { HolderFinding } from '../model/suspects';

const RUNNER_PACKAGE = /^(jest(-(mock|circus|runtime))?|@jest\/console|expect|vitest|@vitest\/.*|tinyspy)$/;

/** Where `node:test`, which is no package, records the calls of a mock. */
const NODE_MOCK_CALLS = /(\bctx|^MockFunctionContext)\.#calls\b/;

/** A loaded module, in the shape of Node's own. */
interface LoadedModule {
  filename: string;
  exports: unknown;
}

type VitestModules = Map<string, { file?: string; exports?: unknown }>;

interface VitestGlobals {
  __vitest_worker__?: { evaluatedModules?: { idToModuleMap?: VitestModules }; moduleCache?: VitestModules };
}

/** Under Jest, `require.cache` shows its registry. Elsewhere it is Node's, which the search lists anyway. */
function requiredModules(): LoadedModule[] {
  return Object.keys(require.cache).map((filename) => ({
    filename,
    exports: require.cache[filename]?.exports as unknown,
  }));
}

/** Vitest 4 has them by id, and earlier releases by file. */
function vitestModules(): LoadedModule[] {
  const worker = (globalThis as VitestGlobals).__vitest_worker__;
  const modules = worker?.evaluatedModules?.idToModuleMap ?? worker?.moduleCache ?? [];
  return [...modules].map(([id, { file = id, exports }]) => ({ filename: file, exports }));
}

/** The modules that the test runner has loaded. */
export function runnerModules(): LoadedModule[] {
  return [...requiredModules(), ...vitestModules()].filter(({ exports }) => exports !== undefined);
}

/** Whether it is the runner's own record, such as the calls of a mock function or buffered console output. */
export function isOfTestRunner({ holder }: HolderFinding): boolean {
  return RUNNER_PACKAGE.test(holder.package ?? '') || NODE_MOCK_CALLS.test(holder.path);
}

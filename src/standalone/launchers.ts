import { realpathSync } from 'node:fs';
import { isMainThread, parentPort } from 'node:worker_threads';

/** The scripts of programs that only start the application. `NODE_OPTIONS` reaches them too. */
const LAUNCHERS =
  /[\\/](?:(?:npm-cli|npx-cli|npm-prefix|yarn(?:pkg|-[\d.]+)?|pnpm|pnpx|corepack)\.[cm]?js|node_modules[\\/](?:(?:nodemon|pm2)[\\/]bin[\\/][^\\/]+|pm2[\\/]lib[\\/]Daemon\.js|tsx[\\/]dist[\\/]cli\.mjs|cross-env[\\/].+|otel-heap-guardian[\\/]dist[\\/]cli\.js))$/;

export function isLauncher(script: string): boolean {
  return LAUNCHERS.test(script);
}

/** The main script with links followed, as in `node_modules/.bin`. Empty for `node -e` and the REPL. */
export function mainScript(): string {
  const script = process.argv[1] ?? '';
  try {
    return script && realpathSync.native(script);
  } catch {
    return script;
  }
}

/** Whether no application code runs here: this is a launcher, or the thread in which Node runs module hooks. */
export function isTooling(): boolean {
  return isMainThread ? isLauncher(mainScript()) : parentPort === null;
}

const PM2_SETTINGS = /^(HEAP_GUARDIAN_|OTEL_|(pm_id|pm_exec_path|exec_mode|instance_var|name)$)/;

/** In cluster mode PM2 passes the environment as one JSON variable, and unpacks it only after the preloads have run. */
export function unpackPm2Environment(env: NodeJS.ProcessEnv): void {
  let packed: Record<string, unknown>;
  try {
    packed = { ...(JSON.parse(env.pm2_env ?? '{}') as object) };
  } catch {
    return;
  }
  const instanceVariable = packed.instance_var ?? 'NODE_APP_INSTANCE';
  for (const [name, value] of Object.entries(packed)) {
    const plain = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
    if (plain && (PM2_SETTINGS.test(name) || name === instanceVariable)) env[name] = String(value);
  }
}

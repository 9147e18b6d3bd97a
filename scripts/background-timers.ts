import { readFile } from 'node:fs/promises';
import type { Plugin } from 'esbuild';

const SHADOW = 'const setTimeout = (...args) => globalThis.setTimeout(...args).unref();';

/**
 * The SDK's retries and time limits use timers that keep a process alive, for ten seconds and more while a collector
 * is down. In the copy that `register` bundles they must not: the application did not ask for an SDK.
 */
export const backgroundTimers: Plugin = {
  name: 'background-timers',
  setup(bundler) {
    bundler.onLoad({ filter: /node_modules[\\/]@opentelemetry[\\/].*\.js$/ }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      return /(?<![.\w])setTimeout\(/.test(source) ? { contents: `${source}\n${SHADOW}\n` } : undefined;
    });
  },
};

import { readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Plugin } from 'esbuild';

const NAMESPACE = 'trim-requires';
const TRIMMED = /^@opentelemetry\/(core|sdk-metrics|semantic-conventions)$/;

/** The names that compiled TypeScript takes from `specifier`. Undefined if it uses the module in any other way. */
function namesUsed(source: string, specifier: string): string[] | undefined {
  const alias = new RegExp(`^const (\\w+_1) = require\\("${specifier}"\\);$`, 'm').exec(source)?.[1];
  if (!alias) return undefined;
  const [, ...uses] = source.matchAll(new RegExp(`\\b${alias}\\b(?:\\.(\\w+))?`, 'g'));
  const names = uses.map(([, name]) => name);
  return names.every((name) => name !== undefined) ? [...new Set(names)] : undefined;
}

/**
 * The Prometheus exporter is published as CommonJS only, and a `require` brings in the whole of a package: for two
 * names, 200 kB of semantic conventions. This hands it just the names that it uses, so that the rest is left out.
 */
export const trimRequires: Plugin = {
  name: NAMESPACE,
  setup(bundler) {
    bundler.onResolve({ filter: TRIMMED }, async ({ kind, importer, path }) => {
      if (kind !== 'require-call') return undefined;
      const names = namesUsed(await readFile(importer, 'utf8'), path);
      const contents = `export { ${names?.join(', ')} } from '${path}';`;
      return names && { path: contents, namespace: NAMESPACE, pluginData: dirname(importer) };
    });
    bundler.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path, pluginData }) => ({
      contents: path,
      resolveDir: pluginData as string,
    }));
  },
};

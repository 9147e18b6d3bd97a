// A listener for SIGUSR1 takes the signal from the inspector, and many such listeners exit. The system does not tell
// whose handler is installed, so this looks for one in the source: the main script, and what it imports by name.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, resolve } from 'node:path';
import { packageFolderOf, readSource } from '../../investigate/locate/files';
import type { TargetFacts } from './facts';
import { entryPointsOf } from './node-flags';

const MAX_FILES = 5000;

const IMPORT = /(?:\b(?:require|import)\s*\(|\b(?:from|import))\s*['"]([^'"\n]+)['"]/g;

/** Applications loop over lists of signals. In packages such lists are mostly tables of all that exist. */
const LISTENER = {
  application: /['"`]SIGUSR1['"`]/,
  package: /\.(on|once|addListener|prependListener)\(\s*['"`]SIGUSR1/,
};

/** What `require` cannot resolve: a TypeScript file, named with no extension or with that of its output. */
const typeScriptNames = (path: string) => [`${path}.ts`, `${path}/index.ts`, path.replace(/js$/, 'ts')];

function resolveImport(specifier: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(specifier);
  } catch {
    if (!specifier.startsWith('.')) return undefined;
    return typeScriptNames(resolve(from, '..', specifier)).find(existsSync);
  }
}

/**
 * Where the process seems to listen for SIGUSR1, as `file:line`.
 * Code that is loaded by a computed name, or that only its container has, is missed.
 */
export function findSignalListener(facts: TargetFacts): string | undefined {
  const { cwd, args } = facts;
  if (args.some((arg) => LISTENER.application.test(arg))) return 'its command line';
  const { script, preloads } = entryPointsOf(facts);
  const start = `${cwd}/`;
  const entries = [...(script ? [resolve(start, script)] : []), ...preloads];
  const files = new Set(entries.flatMap((entry) => resolveImport(entry, start) ?? []));
  // A set's iterator also visits what is added meanwhile.
  for (const file of files) {
    const source = /\.(json|node)$/.test(file) ? '' : (readSource(file)?.toString() ?? '');
    const match = LISTENER[packageFolderOf(file) ? 'package' : 'application'].exec(source);
    if (match) return `${file}:${source.slice(0, match.index).split('\n').length}`;
    for (const [, specifier = ''] of source.matchAll(IMPORT)) {
      const imported = files.size < MAX_FILES && resolveImport(specifier, file);
      if (imported && isAbsolute(imported)) files.add(imported);
    }
  }
  return undefined;
}

import { readFileSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A file of this size is read, and a manifest parsed, in about a millisecond. `bytes.ts` reads larger ones. */
const MAX_SOURCE_BYTES = 256_000;

const PACKAGE_FOLDER = /^(?:.*[\\/])?node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+[\\/]/;
const OWN_FILE = /(?:^|[\\/])otel-heap-guardian[\\/]dist[\\/]/;

/** The whole of a small file. Undefined if it is missing, too large or forbidden. */
export function readSource(file: string, maxBytes = MAX_SOURCE_BYTES): Buffer | undefined {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() && stats.size <= Math.min(maxBytes, MAX_SOURCE_BYTES)
      ? readFileSync(file)
      : undefined;
  } catch {
    return undefined;
  }
}

export function pathOf(url: string): string {
  try {
    return url.startsWith('file:') ? fileURLToPath(url) : url;
  } catch {
    return url;
  }
}

/** With its last separator. Undefined for the application's own files. */
export function packageFolderOf(file: string): string | undefined {
  return PACKAGE_FOLDER.exec(file)?.[0];
}

export function isOwnFile(file: string): boolean {
  return OWN_FILE.test(file);
}

/** The name in its package.json, since a folder may be an alias. */
export function packageNameOf(folder: string): string {
  try {
    const { name } = JSON.parse(readSource(join(folder, 'package.json'))?.toString() ?? '') as {
      name?: unknown;
    };
    if (typeof name === 'string') return name;
  } catch {
    // The package was bundled, and only a source map remembers it.
  }
  return folder.replaceAll('\\', '/').replace(/^.*node_modules\/|\/$/g, '');
}

/** A path that is the same wherever the application is installed. */
export function displayPath(file: string): string {
  const folder = packageFolderOf(file);
  if (folder) return file.slice(folder.lastIndexOf('node_modules')).replaceAll(sep, '/');
  if (!isAbsolute(file)) return file;
  const main = dirname(process.argv[1] ?? '.');
  for (const base of [process.cwd(), main, dirname(main)]) {
    const path = relative(base, file);
    if (!path.startsWith('..') && !isAbsolute(path)) return path.replaceAll(sep, '/');
  }
  return file;
}

import { findSourceMap } from 'node:module';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { pathOf, readSource } from './files';
import { Mappings } from './mappings';

export interface SourceMap {
  /** Absolute paths. */
  sources: string[];
  names: unknown[];
  mappings: Mappings;
}

const COMMENT = '//# sourceMappingURL=';

/** `webpack://app/./src/a.ts` and the like are relative to the project. */
const BUNDLER_URL = /^(?!file:)[a-z][a-z-]+:\/\/[^/]*\/+/;

function adopt(payload: unknown, folder: string): SourceMap | undefined {
  const { sources, names, mappings, sourceRoot } = (payload ?? {}) as Record<string, unknown>;
  if (!Array.isArray(sources) || typeof mappings !== 'string') return undefined;
  const root = typeof sourceRoot === 'string' && sourceRoot ? sourceRoot.replace(/\/?$/, '/') : '';
  return {
    sources: sources.map((source) => {
      const url = /^\w+:/.test(String(source)) ? String(source) : `${root}${source}`;
      return BUNDLER_URL.test(url) ? resolve(url.replace(BUNDLER_URL, '')) : resolve(folder, pathOf(url));
    }),
    names: Array.isArray(names) ? names : [],
    mappings: new Mappings(mappings),
  };
}

function parse(json: Buffer | undefined, folder: string): SourceMap | undefined {
  try {
    return json && adopt(JSON.parse(json.toString()), folder);
  } catch {
    // A broken map is as good as none: the compiled file is named instead.
    return undefined;
  }
}

function referenceIn(file: string): string | undefined {
  const text = readSource(file);
  const start = text?.lastIndexOf(COMMENT) ?? -1;
  return start < 0 ? undefined : /^\S*/.exec(text!.toString('latin1', start + COMMENT.length))?.[0];
}

/** The map of a script: inline, where its comment says, beside it, in one of `folders`, or known to Node. Never fetched. */
export function loadSourceMap(file: string, folders: readonly string[]): SourceMap | undefined {
  const home = dirname(file);
  const reference = referenceIn(file);
  if (reference?.startsWith('data:')) {
    const inline = parse(Buffer.from(reference.slice(reference.indexOf(',') + 1), 'base64'), home);
    if (inline) return inline;
  } else if (reference) {
    const path = resolve(home, pathOf(reference).replaceAll('%20', ' '));
    const referenced = parse(readSource(path), dirname(path));
    if (referenced) return referenced;
  }
  // A folder may inspector the project, or any part of the way to the file, or be flat.
  const parts = relative(process.cwd(), `${file}.map`).split(/[\\/]/);
  const names = [
    ...parts.map((_, index) => join(...parts.slice(index))),
    basename(reference?.slice(-255) ?? `${file}.map`),
  ];
  for (const path of [
    `${file}.map`,
    ...folders.flatMap((folder) => names.map((name) => resolve(folder, name))),
  ]) {
    const map = parse(readSource(path), home);
    if (map) return map;
  }
  // Loaders such as tsx compile in memory, and hand their maps to Node.
  return adopt(findSourceMap(file)?.payload, home);
}

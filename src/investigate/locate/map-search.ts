import { findSourceMap } from 'node:module';
import { basename, dirname, join, relative, resolve } from 'node:path';
import type { Job } from '../schedule/job';
import { base64Bytes, bufferBytes, fileBytes, findLastText, sliceOf, type Bytes } from './bytes';
import { pathOf } from './files';
import { SourceMap } from './source-map';

// In two parts, so that no tool takes this line for the map of the bundle that it ends up in.
const COMMENT = ['//#', 'sourceMappingURL='].join(' ');
const MAX_REFERENCE_BYTES = 2048;

/** Node decodes a map that it was handed in one pause, of some 10 ms for a source of this size. */
const MAX_LOADER_SOURCE_BYTES = 200_000;

/** The map that the script's last comment names or contains. */
function* referencedMap(file: string, script: Bytes): Job<{ map?: SourceMap; name?: string }> {
  const commentAt = yield* findLastText(script, COMMENT);
  if (commentAt < 0) return {};
  const start = commentAt + COMMENT.length;
  const reference = /^\S*/.exec(script.read(start, MAX_REFERENCE_BYTES).toString())![0];
  if (reference.startsWith('data:')) {
    const json = base64Bytes(sliceOf(script, start + reference.indexOf(',') + 1));
    return { map: yield* SourceMap.read(json, dirname(file)) };
  }
  const path = resolve(dirname(file), pathOf(reference).replaceAll('%20', ' '));
  return { map: yield* SourceMap.read(fileBytes(path), dirname(path)), name: basename(path) };
}

/** Loaders such as tsx compile in memory, and hand their maps to Node. */
function loaderMap(file: string, script: Bytes): Bytes | undefined {
  const payload = script.size <= MAX_LOADER_SOURCE_BYTES ? findSourceMap(file)?.payload : undefined;
  return payload && bufferBytes(Buffer.from(JSON.stringify({ ...payload, sourcesContent: undefined })));
}

/** The map of a script: inline, where its comment says, beside it, in one of `folders`, or known to Node. */
export function* findLocalMap(file: string, folders: readonly string[]): Job<SourceMap | undefined> {
  const script = fileBytes(file);
  if (!script) return undefined;
  const referenced = yield* referencedMap(file, script);
  if (referenced.map) return referenced.map;
  // A folder may mirror the project, or any part of the way to the file, or be flat.
  const parts = relative(process.cwd(), `${file}.map`).split(/[\\/]/);
  const names = parts.map((_, index) => join(...parts.slice(index))).concat(referenced.name ?? []);
  const inFolders = folders.flatMap((folder) => names.map((name) => resolve(folder, name)));
  for (const path of [`${file}.map`, ...inFolders]) {
    const map = yield* SourceMap.read(fileBytes(path), dirname(file));
    if (map) return map;
  }
  return yield* SourceMap.read(loaderMap(file, script), dirname(file));
}

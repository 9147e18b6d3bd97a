// A file that the process has written for itself, such as a tenant's compiled template, may be named by data.
import { statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { DATA_KEY } from '../../model/redact';
import type { Job } from '../schedule/job';
import { findText, fileBytes } from './bytes';
import { displayPath } from './files';
import { isWordByte } from './tokens';

const MAX_FILES_SEARCHED = 1000;
const EXTENSION = /\.[cm]?[jt]sx?$/;

function isCreatedAfter(path: string, timestamp: number): boolean {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    // Not every file system has a time of birth.
    return stats !== undefined && (stats.birthtimeMs || stats.mtimeMs) > timestamp;
  } catch {
    return false;
  }
}

function* mentions(script: string, name: string): Job<boolean> {
  const bytes = fileBytes(script);
  const accept = (chunk: Buffer, index: number) =>
    !isWordByte(chunk[index - 1]) && !isWordByte(chunk[index + Buffer.byteLength(name)]);
  return bytes !== undefined && (yield* findText(bytes, name, { accept })) >= 0;
}

/** A deployment may also replace files under a running process, but then other scripts import them by name. */
function* isNamedByCode(name: string, file: string, scripts: readonly string[]): Job<boolean> {
  if (process.argv[1]?.split(/[\\/]/).some((part) => part.replace(EXTENSION, '') === name)) return true;
  for (const script of scripts.slice(0, MAX_FILES_SEARCHED))
    if (script !== file && !script.includes('node_modules') && (yield* mentions(script, name))) return true;
  return false;
}

/** A file's path, with `[*]` for each part that was created after `startedAt` and that none of `scripts` names. */
export function* shownPath(file: string, startedAt: number, scripts: () => readonly string[]): Job<string> {
  const parts = displayPath(file).split(/[\\/]/);
  for (let index = parts.length - 1, path = file; parts[index]; index--, path = dirname(path)) {
    if (!isCreatedAfter(path, startedAt)) break;
    const name = basename(path).replace(EXTENSION, '');
    if (!(yield* isNamedByCode(name, file, scripts()))) parts[index] = parts[index]!.replace(name, DATA_KEY);
  }
  return parts.join('/');
}

// Says which scripts allocate most. The walk looks there first.
import type { Runtime } from 'node:inspector';
import { pathOf } from '../locate/files';
import type { Stack } from './profile';

/** The innermost frames of a stack are the ones that allocate. */
const ALLOCATING_FRAMES = 3;
const MAX_FILES = 12;

const isOutsideNode = ({ url }: Runtime.CallFrame) => !url.startsWith('node:');

/** The file of each script on the stacks, by the inspector's id. */
export function scriptsOf(stacks: Stack[]): Map<string, string> {
  return new Map(stacks.flatMap(({ frames }) => frames).map(({ scriptId, url }) => [scriptId, pathOf(url)]));
}

/** The files that allocate most. `stacks` are heaviest first. */
export function allocatingFiles(stacks: Stack[]): string[] {
  const innermost = stacks.flatMap(({ frames }) => frames.filter(isOutsideNode).slice(0, ALLOCATING_FRAMES));
  return [...new Set(innermost.map(({ url }) => pathOf(url)))].slice(0, MAX_FILES);
}

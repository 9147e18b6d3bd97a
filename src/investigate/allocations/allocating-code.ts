// Says which scripts and functions allocate most. The walk looks there first.
import type { Runtime } from 'node:inspector';
import { packageFolderOf, pathOf } from '../locate/files';
import type { Stack } from './profile';

/** A stack matters if the heaviest has no more than this many times its bytes. */
const HEAVY_STACK_FACTOR = 4;

/** The innermost frames of a stack are the ones that allocate. */
const ALLOCATING_FRAMES = 3;
const MAX_FILES = 12;

export interface ScriptFunction {
  scriptId: string;
  file: string;
  name: string;
}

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

/** The application's functions on the heaviest stacks. `stacks` are heaviest first. */
export function applicationFunctions(stacks: Stack[]): ScriptFunction[] {
  const frames = stacks
    .filter(({ bytes }) => bytes * HEAVY_STACK_FACTOR >= stacks[0]!.bytes)
    .flatMap((stack) => stack.frames)
    .filter((frame) => isOutsideNode(frame) && !packageFolderOf(pathOf(frame.url)));
  return [...new Set(frames)].map(({ scriptId, url, functionName }) => ({
    scriptId,
    file: pathOf(url),
    name: functionName || '(anonymous)',
  }));
}

import { readFileSync } from 'node:fs';

/** Returns a file's text, or undefined when it is missing or may not be read. */
export type ReadFile = (path: string) => string | undefined;

/** For the kernel's files, which other platforms lack and Node's permission model can deny. */
export const readIfAllowed: ReadFile = (path) => {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
};

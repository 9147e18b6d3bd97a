import { lstatSync, promises, type Stats } from 'node:fs';

export type OnError = (error: unknown) => void;

function regularSize(stats: Stats | undefined): number {
  // A rename would destroy a link or a device such as /dev/stdout, and opening a pipe can wait forever.
  if (stats && !stats.isFile()) throw new Error('it is not a regular file');
  return stats?.size ?? 0;
}

/** The size of the file that we are about to write, or 0 if it is missing. Throws if something else is there. */
export async function checkTarget(path: string): Promise<number> {
  // Whatever makes `lstat` fail makes the write fail too, with a better message.
  return regularSize(await promises.lstat(path).catch(() => undefined));
}

export function checkTargetSync(path: string): number {
  return regularSize(lstatSync(path, { throwIfNoEntry: false }));
}

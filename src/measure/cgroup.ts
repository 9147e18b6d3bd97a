import { readFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { posix } from 'node:path';
import type { ContainerMemory } from '../model/sample';

/** A file's text, or undefined when it is missing or may not be read. */
export type ReadFile = (path: string) => string | undefined;

const VERSIONS = {
  v1: {
    limit: 'memory.limit_in_bytes',
    usage: 'memory.usage_in_bytes',
    cache: /^total_inactive_file (\d+)/m,
  },
  v2: { limit: 'memory.max', usage: 'memory.current', cache: /^inactive_file (\d+)/m },
};

interface Hierarchy {
  files: (typeof VERSIONS)['v1'];
  /** The process's own cgroup, then each ancestor that is visible. */
  folders: string[];
}

function readIfAllowed(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return undefined;
  }
}

function locate(read: ReadFile): Hierarchy | undefined {
  const memberships = read('/proc/self/cgroup') ?? '';
  // On a hybrid system both are listed, and memory is under version 1.
  const v1Path = /^\d+:(?:[^:\n]*,)?memory(?:,[^:\n]*)?:(.*)$/m.exec(memberships)?.[1];
  const path = v1Path ?? /^0::(.*)$/m.exec(memberships)?.[1];
  if (path === undefined) return undefined;

  const filesystem = v1Path === undefined ? / - cgroup2 / : / - cgroup \S+ \S*\bmemory\b/;
  const mount = read('/proc/self/mountinfo')
    ?.split('\n')
    .findLast((line) => filesystem.test(line));
  const [, , , root = '/', mountPoint = v1Path ? '/sys/fs/cgroup/memory' : '/sys/fs/cgroup'] =
    mount?.split(' ') ?? [];
  // A container often sees its own cgroup at the mount point, while /proc gives the host's path for it.
  const steps = posix.relative(root, path).split('/').filter(Boolean);
  const inside = steps.includes('..') ? [] : steps;
  const folders = [...inside.keys(), inside.length].map((depth) =>
    posix.join(mountPoint, ...inside.slice(0, depth)),
  );
  return { files: v1Path === undefined ? VERSIONS.v2 : VERSIONS.v1, folders: folders.reverse() };
}

/** Reads the tightest memory limit over this process. Limits are read each time: a pod can be resized. */
export function containerReader(
  read = readIfAllowed,
  machineBytes = totalmem,
): () => ContainerMemory | undefined {
  const hierarchy = locate(read);
  if (!hierarchy) return () => undefined;
  const { files, folders } = hierarchy;
  return () => {
    // "No limit" reads "max" in version 2 and nearly 2^63 in version 1.
    let limitBytes = Number.MAX_SAFE_INTEGER;
    let tightest: string | undefined;
    for (const folder of folders) {
      const bytes = Number(read(`${folder}/${files.limit}`));
      if (bytes > 0 && bytes < limitBytes) [limitBytes, tightest] = [bytes, folder];
    }
    if (tightest === undefined || limitBytes > machineBytes()) return undefined;
    const usageBytes = Number(read(`${tightest}/${files.usage}`));
    if (!(usageBytes > 0)) return undefined;
    const cacheBytes = Number(files.cache.exec(read(`${tightest}/memory.stat`) ?? '')?.[1] ?? 0);
    return { limitBytes, workingSetBytes: Math.max(0, usageBytes - cacheBytes) };
  };
}

import { closeSync, fchmodSync, fstatSync, openSync, readSync, renameSync, statSync } from 'node:fs';
import { formatBytes } from '../../model/format';
import type { MemoryFigures, StoredFile } from '../../model/guards';
import { HOUR_MS } from '../rate-limit';
import { PRIVATE_FILE, safeName, type Folder } from './folder';
import { surplusFiles, type Retention } from './retention';

const EXTENSIONS: Record<StoredFile['kind'], string> = {
  snapshot: 'heapsnapshot',
  'allocation-profile': 'heapprofile',
  'cpu-profile': 'cpuprofile',
};

/** A profile can also be in pprof's format. A kind that a later release wrote has no extension here. */
function extensionsOf(kind: StoredFile['kind']): string[] {
  if (!Object.hasOwn(EXTENSIONS, kind)) return [];
  return kind === 'snapshot' ? [EXTENSIONS[kind]] : [EXTENSIONS[kind], 'pprof'];
}

/** A file's name, then what its metadata or its unfinished draft adds. */
const OUR_NAME =
  /^(guardian-\d{8}T\d{9}Z-[A-Za-z0-9-]+\.(?:heapsnapshot|heapprofile|cpuprofile|pprof))(\.json|\.partial)?$/;

/** A folder's time is coarse, so a listing taken this soon after a change may have missed the next. */
const SETTLED_AFTER_MS = 2000;

/** A file's metadata, less what the store adds. */
type Description = Omit<StoredFile, 'name' | 'sizeBytes'>;

/** A private, empty file that no listing shows until it is committed. */
interface Draft {
  name: string;
  path: string;
}

/** V8 reports no error when the disk fills under it, so the end of the JSON is the proof. */
export function isWhole(path: string): boolean {
  const descriptor = openSync(path, 'r');
  try {
    const tail = Buffer.alloc(8);
    const from = Math.max(0, fstatSync(descriptor).size - tail.length);
    const length = readSync(descriptor, tail, 0, tail.length, from);
    return /\]\s*\}\s*$/.test(tail.toString('latin1', 0, length));
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Snapshots and profiles, each with its metadata beside it. There is no index, so processes that share
 * the folder cannot lose each other's updates. A file is ours only if it has both our name and our metadata.
 */
export class Store {
  private listing: { changedAt: number | undefined; files: StoredFile[] } | undefined;

  constructor(readonly folder: Folder) {}

  /** Oldest first. It costs one `stat` while the folder is unchanged. */
  files(): StoredFile[] {
    const changedAt = this.changedAt();
    if (this.listing && this.listing.changedAt === changedAt) return this.listing.files;
    const files = this.list();
    const settled = Math.abs(Date.now() - (changedAt ?? 0)) > SETTLED_AFTER_MS;
    this.listing = settled ? { changedAt, files } : undefined;
    return files;
  }

  pathOf(name: string): string | undefined {
    return OUR_NAME.exec(name)?.[1] === name && this.list().some((file) => file.name === name)
      ? this.folder.pathOf(name)
      : undefined;
  }

  draft(
    { kind, timestamp, instance, pid }: Omit<Description, 'memory' | 'trigger'>,
    extension = EXTENSIONS[kind],
  ): Draft {
    const time = new Date(timestamp).toISOString().replace(/[-:.]/g, '');
    // Containers that share a volume can have the same pid.
    const unique = Math.random().toString(36).slice(2, 6);
    const name = `guardian-${time}-${safeName(`${instance}-${pid}-${unique}`)}.${extension}`;
    const path = this.folder.pathOf(`${name}.partial`);
    const descriptor = openSync(path, 'wx', PRIVATE_FILE);
    try {
      fchmodSync(descriptor, PRIVATE_FILE);
    } catch {
      // This only undoes a strict umask, and some mounts have no modes.
    }
    closeSync(descriptor);
    return { name, path };
  }

  /** Gives the draft its name, then deletes what no longer fits. */
  commit({ name, path }: Draft, description: Description, limits: Retention): StoredFile {
    const file = { name, sizeBytes: statSync(path).size, ...description };
    if (file.sizeBytes > limits.maxBytes)
      throw new Error(`The file took ${formatBytes(file.sizeBytes)}, more than snapshot.maxBytes.`);
    this.folder.add(`${name}.json`, file);
    renameSync(path, this.folder.pathOf(name));
    for (const old of surplusFiles(this.list(), name, limits)) {
      if (this.folder.remove(old.name)) this.folder.remove(`${old.name}.json`);
    }
    this.listing = undefined;
    return file;
  }

  /** Does nothing to a draft that was committed. */
  discard({ name }: Draft): void {
    if (this.folder.remove(`${name}.partial`)) this.folder.remove(`${name}.json`);
  }

  /** Deletes what a crash left. No snapshot that was started before `idleAt` is still being written. */
  sweep(idleAt: number): void {
    for (const entry of this.folder.names()) {
      const [, name, suffix] = OUR_NAME.exec(entry) ?? [];
      if (!name || !suffix) continue;
      const ageMs = idleAt - (this.folder.stat(entry)?.mtimeMs ?? Infinity);
      const abandoned =
        suffix === '.partial'
          ? ageMs > (name.endsWith(EXTENSIONS.snapshot) ? SETTLED_AFTER_MS : HOUR_MS)
          : ageMs > SETTLED_AFTER_MS && !this.folder.stat(name) && this.folder.read(entry)?.name === name;
      if (abandoned) this.folder.remove(entry);
    }
  }

  private changedAt(): number | undefined {
    try {
      return statSync(this.folder.path, { throwIfNoEntry: false })?.mtimeMs;
    } catch {
      return undefined;
    }
  }

  private list(): StoredFile[] {
    return this.folder
      .names()
      .flatMap((name) => (OUR_NAME.exec(name)?.[1] === name && this.describe(name)) || [])
      .sort((a, b) => a.timestamp - b.timestamp || (a.name < b.name ? -1 : 1));
  }

  private describe(name: string): StoredFile | undefined {
    const record = this.folder.read(`${name}.json`) as Partial<StoredFile> | undefined;
    const stats = record?.name === name && this.folder.stat(name);
    if (!record || !stats) return undefined;
    const { kind, timestamp, trigger, pid, instance } = record as StoredFile;
    const { heapUsedBytes, externalBytes, rssBytes } = (record.memory ?? {}) as MemoryFigures;
    const valid =
      extensionsOf(kind).some((extension) => name.endsWith(`.${extension}`)) &&
      [timestamp, pid, heapUsedBytes, externalBytes, rssBytes].every(Number.isFinite) &&
      [trigger, instance].every((text) => typeof text === 'string');
    const memory = { heapUsedBytes, externalBytes, rssBytes };
    return valid
      ? { name, sizeBytes: stats.size, kind, timestamp, memory, trigger, pid, instance }
      : undefined;
  }
}

import { closeSync, constants, fstatSync, ftruncateSync, openSync, readFileSync, writeSync } from 'node:fs';
import { printable } from '../../model/format';
import type { OnError } from '../files/disk';

const DEFAULT_PATH = '/dev/termination-log';

/** Lets tests of real processes use a file of their own. */
const PATH_VARIABLE = 'HEAP_GUARDIAN_INTERNAL_TERMINATION_LOG';

/** Kubernetes shows no more than this. */
const MAX_BYTES = 4096;

/** Never creates the file, follows no link and does not wait on a pipe. */
const OPEN_FLAGS = constants.O_RDWR | constants.O_NOFOLLOW | constants.O_NONBLOCK;

/** The file is missing, or is not ours to write. That is how some pods are set up, and no fault. */
const NOT_AVAILABLE = ['ENOENT', 'EACCES', 'EPERM', 'EROFS', 'ELOOP', 'EISDIR', 'ERR_ACCESS_DENIED'];

/** Undefined outside Kubernetes. */
export function terminationLogPath(env: NodeJS.ProcessEnv): string | undefined {
  return env.KUBERNETES_SERVICE_HOST ? (env[PATH_VARIABLE] ?? DEFAULT_PATH) : undefined;
}

function encode(message: string): Buffer {
  const bytes = Buffer.alloc(MAX_BYTES);
  // `write` leaves out a character that does not fit whole.
  return bytes.subarray(0, bytes.write(message && `[heap-guardian] ${printable(message)}\n`));
}

/**
 * The file whose text `kubectl describe pod` shows beside `OOMKilled`. A killed process cannot write, so the message
 * is put there in advance and taken back. What anyone else has written there is left alone.
 */
export class TerminationLog {
  private written: Buffer = Buffer.alloc(0);

  constructor(
    private readonly path: string,
    private readonly onError: OnError,
  ) {}

  /** Writes before it returns. The file is a bind mount, so it is changed in place and not replaced. */
  set(message: string): void {
    const content = encode(message);
    if (content.equals(this.written)) return;
    try {
      const file = openSync(this.path, OPEN_FLAGS);
      try {
        if (!this.isEmptyOrOurs(file)) return;
        writeSync(file, content, 0, content.length, 0);
        ftruncateSync(file, content.length);
        this.written = content;
      } finally {
        closeSync(file);
      }
    } catch (error) {
      if (!NOT_AVAILABLE.includes((error as NodeJS.ErrnoException).code ?? '')) this.onError(error);
    }
  }

  clear(): void {
    this.set('');
  }

  private isEmptyOrOurs(file: number): boolean {
    const stats = fstatSync(file);
    if (!stats.isFile()) return false;
    return (
      stats.size === 0 || (stats.size === this.written.length && readFileSync(file).equals(this.written))
    );
  }
}

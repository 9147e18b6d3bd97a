import { constants, promises, renameSync, unlinkSync, writeFileSync } from 'node:fs';
import { threadId } from 'node:worker_threads';
import { checkTarget, checkTargetSync, type OnError } from './disk';

const { O_WRONLY, O_CREAT, O_TRUNC, O_NOFOLLOW } = constants;

/** In a shared folder, a link planted at the temporary file's name must not redirect the write. Node's types lack numeric flags. */
const TEMP_FILE_OPTIONS = { flag: (O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW) as unknown as string };

let tempFileCount = 0;

function discard(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // It was never made, or has been renamed.
  }
}

/** A file whose readers see the old content or the new, never a part of either. */
export class AtomicFile {
  private pendingWrite: { tempPath: string; superseded: boolean } | undefined;

  constructor(
    readonly path: string,
    private readonly onError: OnError,
  ) {}

  /**
   * Writes in the background. While the disk is busy with the last content, this one is left out:
   * a queue would grow, and would keep the process alive.
   */
  async replace(content: () => string): Promise<void> {
    if (this.pendingWrite) return;
    const write = (this.pendingWrite = { tempPath: this.newTempPath(), superseded: false });
    try {
      const text = content();
      await checkTarget(this.path);
      await promises.writeFile(write.tempPath, text, TEMP_FILE_OPTIONS);
      if (write.superseded) await promises.unlink(write.tempPath);
      else await promises.rename(write.tempPath, this.path);
    } catch (error) {
      if (!write.superseded) this.onError(error);
      await promises.unlink(write.tempPath).catch(() => {});
    } finally {
      this.pendingWrite = undefined;
    }
  }

  /** Writes before it returns, for a process that is about to end. */
  replaceNow(text: string): void {
    if (this.pendingWrite) {
      // Without its temporary file, a rename that is already queued cannot put older content over this.
      this.pendingWrite.superseded = true;
      discard(this.pendingWrite.tempPath);
    }
    const tempPath = this.newTempPath();
    try {
      checkTargetSync(this.path);
      writeFileSync(tempPath, text, TEMP_FILE_OPTIONS);
      renameSync(tempPath, this.path);
    } catch (error) {
      discard(tempPath);
      this.onError(error);
    }
  }

  private newTempPath(): string {
    return `${this.path}.${process.pid}-${threadId}-${tempFileCount++}.tmp`;
  }
}

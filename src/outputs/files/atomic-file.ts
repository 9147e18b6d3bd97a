import { constants, promises, renameSync, unlinkSync, writeFileSync } from 'node:fs';
import { threadId } from 'node:worker_threads';
import { checkTarget, checkTargetSync, type OnError } from './disk';

const { O_WRONLY, O_CREAT, O_TRUNC, O_NOFOLLOW } = constants;

/** In a shared folder, a link planted at the draft's name must not redirect the write. Node's types lack numeric flags. */
const DRAFT = { flag: (O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW) as unknown as string };

let drafts = 0;

function discard(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // It was never made, or has been renamed.
  }
}

/** A file whose readers see the old content or the new, never a part of either. */
export class AtomicFile {
  private underWay: { draft: string; overtaken: boolean } | undefined;

  constructor(
    private readonly path: string,
    private readonly onError: OnError,
  ) {}

  /**
   * Writes in the background. While the disk is busy with the last content, this one is left out:
   * a queue would grow, and would keep the process alive.
   */
  async replace(content: () => string): Promise<void> {
    if (this.underWay) return;
    const write = (this.underWay = { draft: this.newDraft(), overtaken: false });
    try {
      const text = content();
      await checkTarget(this.path);
      await promises.writeFile(write.draft, text, DRAFT);
      if (write.overtaken) await promises.unlink(write.draft);
      else await promises.rename(write.draft, this.path);
    } catch (error) {
      if (!write.overtaken) this.onError(error);
      await promises.unlink(write.draft).catch(() => {});
    } finally {
      this.underWay = undefined;
    }
  }

  /** Writes before it returns, for a process that is about to end. */
  replaceNow(text: string): void {
    if (this.underWay) {
      // Without its draft, a rename that is already queued cannot put older content over this.
      this.underWay.overtaken = true;
      discard(this.underWay.draft);
    }
    const draft = this.newDraft();
    try {
      checkTargetSync(this.path);
      writeFileSync(draft, text, DRAFT);
      renameSync(draft, this.path);
    } catch (error) {
      discard(draft);
      this.onError(error);
    }
  }

  private newDraft(): string {
    return `${this.path}.${process.pid}-${threadId}-${drafts++}.tmp`;
  }
}

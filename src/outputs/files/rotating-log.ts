import { appendFileSync, closeSync, openSync, promises, readSync, renameSync } from 'node:fs';
import { checkTarget, checkTargetSync, type OnError } from './disk';

/** What may wait for a stalled disk. Beyond it the oldest lines go: a post-mortem needs the newest. */
export const MAX_WAITING_CHARACTERS = 1_000_000;

const NEWLINE = 0x0a;

/** A file of lines that moves to `.1` when it is full. */
export class RotatingLog {
  /** The line without which the others cannot be read. Each new file starts with it. */
  private headerLine: string | undefined;
  private waiting: string[] = [];
  private waitingCharacters = 0;
  private busy = false;

  constructor(
    readonly path: string,
    private readonly maxBytes: number,
    private readonly onError: OnError,
  ) {}

  add(line: string, { isHeader = false } = {}): void {
    if (isHeader) this.headerLine = line;
    this.waiting.push(line);
    this.waitingCharacters += line.length;
    while (this.waitingCharacters > MAX_WAITING_CHARACTERS && this.waiting.length > 1) {
      this.waitingCharacters -= this.waiting.shift()?.length ?? 0;
    }
  }

  /** Writes in the background. While the disk is busy, the lines wait for the next call. */
  async flush(): Promise<void> {
    if (this.busy || this.waiting.length === 0) return;
    this.busy = true;
    try {
      if (this.isFull(await checkTarget(this.path))) await promises.rename(this.path, `${this.path}.1`);
      // Opened each time, so that a file which someone moved or deleted is made again.
      const file = await promises.open(this.path, 'a+');
      try {
        const { size } = await file.stat();
        const last = Buffer.of(NEWLINE);
        if (size > 0) await file.read(last, 0, 1, size - 1);
        // Taken only now, so that `flushNow` still finds them if the process ends before this point.
        await file.appendFile(this.take(size, last));
      } finally {
        await file.close();
      }
    } catch (error) {
      this.fail(error);
    } finally {
      this.busy = false;
    }
  }

  /** Writes before it returns, for a process that is about to end. */
  flushNow(): void {
    if (this.waiting.length === 0) return;
    try {
      let size = checkTargetSync(this.path);
      // A flush under way may be rotating, and a second rotation would overwrite the first.
      if (!this.busy && this.isFull(size)) {
        renameSync(this.path, `${this.path}.1`);
        size = 0;
      }
      const file = openSync(this.path, 'a+');
      try {
        const last = Buffer.of(NEWLINE);
        if (size > 0) readSync(file, last, 0, 1, size - 1);
        appendFileSync(file, this.take(size, last));
      } finally {
        closeSync(file);
      }
    } catch (error) {
      this.fail(error);
    }
  }

  private isFull(size: number): boolean {
    const waitingBytes = this.waiting.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 0);
    return size > 0 && size + waitingBytes > this.maxBytes;
  }

  private take(size: number, lastByte: Buffer): string {
    const lines = this.drain();
    if (lines.length === 0) return '';
    if (size === 0 && this.headerLine && !lines.includes(this.headerLine)) lines.unshift(this.headerLine);
    // A line that a crash or a full disk cut short must not swallow the next.
    return `${lastByte[0] === NEWLINE ? '' : '\n'}${lines.join('\n')}\n`;
  }

  private drain(): string[] {
    this.waitingCharacters = 0;
    return this.waiting.splice(0);
  }

  private fail(error: unknown): void {
    this.drain();
    this.onError(error);
  }
}

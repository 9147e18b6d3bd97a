import { formatCount, printable } from '../../model/format';
import { damaged, type SnapshotError, truncated } from '../error';
import { failToRead } from './source';

/** Small enough that the text and the numbers parsed from it stay in a core's own cache. */
export const WINDOW_BYTES = 128 << 10;

/** A longer key is none that we know. */
export const MAX_KEY_BYTES = 256;

export const QUOTE = 0x22;
export const COMMA = 0x2c;
export const COLON = 0x3a;
export const BACKSLASH = 0x5c;
export const OPEN_ARRAY = 0x5b;
export const CLOSE_ARRAY = 0x5d;
export const OPEN_OBJECT = 0x7b;
export const CLOSE_OBJECT = 0x7d;

const STRUCTURE = [QUOTE, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT];

export const isSpace = (byte: number) => byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;

/** A window that slides over the text. `bytes[position..end)` is yet to be consumed. */
export class Input {
  readonly bytes = Buffer.alloc(WINDOW_BYTES);
  position = 0;
  end = 0;
  /** The part of the file being read, for messages. */
  section = 'header';
  private windowOffset = 0;
  private pending: Uint8Array = new Uint8Array(0);

  constructor(private readonly chunks: AsyncIterator<Uint8Array, void>) {}

  /** How far into the text `position` is. */
  get offset(): number {
    return this.windowOffset + this.position;
  }

  /** Adds to the unconsumed bytes. False at the end of the text. */
  async more(): Promise<boolean> {
    this.bytes.copyWithin(0, this.position, this.end);
    this.windowOffset += this.position;
    this.end -= this.position;
    this.position = 0;
    if (this.end === WINDOW_BYTES) throw this.unexpected(0);
    while (this.pending.length === 0) {
      const next = await this.chunks.next().catch(failToRead);
      if (next.done) return false;
      this.pending = next.value;
    }
    const piece = this.pending.subarray(0, WINDOW_BYTES - this.end);
    this.bytes.set(piece, this.end);
    this.end += piece.length;
    this.pending = this.pending.subarray(piece.length);
    return true;
  }

  async needMore(): Promise<void> {
    if (await this.more()) return;
    throw truncated(
      `it ends in its ${this.section}, after ${formatCount(this.windowOffset + this.end)} bytes`,
    );
  }

  /** Skips white space. False at the end of the text. */
  async skipSpace(): Promise<boolean> {
    do {
      while (this.position < this.end && isSpace(this.bytes[this.position]!)) this.position++;
      if (this.position < this.end) return true;
    } while (await this.more());
    return false;
  }

  /** The next byte that is not white space, unconsumed. */
  async peek(): Promise<number> {
    if (!(await this.skipSpace())) await this.needMore();
    return this.bytes[this.position]!;
  }

  async accept(byte: number): Promise<boolean> {
    const found = (await this.peek()) === byte;
    if (found) this.position++;
    return found;
  }

  async expect(byte: number): Promise<void> {
    if (!(await this.accept(byte))) throw this.unexpected(this.position);
  }

  /** Consumes any JSON value, by its brackets and quotes alone. Returns its text if within `keepBytes`. */
  async value(keepBytes = 0): Promise<string | undefined> {
    await this.peek();
    const scan = { depth: 0, inString: false, escaped: false, done: false };
    const kept: Buffer[] = [];
    for (let length = 0; ; await this.needMore()) {
      const start = this.position;
      // Megabytes of an unused section, such as `locations`, are numbers alone. A native search is faster.
      const rest = this.bytes.subarray(start, this.end);
      const isFlat = scan.depth > 0 && !scan.inString && STRUCTURE.every((byte) => !rest.includes(byte));
      this.position = isFlat ? this.end : scanValue(this.bytes, start, this.end, scan);
      length += this.position - start;
      if (length <= keepBytes) kept.push(Buffer.from(this.bytes.subarray(start, this.position)));
      if (scan.done) return length <= keepBytes ? Buffer.concat(kept).toString() : undefined;
    }
  }

  /** Consumes an array of numbers that another thread parses and checks. */
  async skipNumbers(): Promise<void> {
    for (; ; await this.needMore()) {
      const close = this.bytes.subarray(0, this.end).indexOf(CLOSE_ARRAY, this.position);
      this.position = close < 0 ? this.end : close + 1;
      if (close >= 0) return;
      // What comes before the bracket need not pass through the window.
      const { buffer, byteOffset, length } = this.pending;
      const ahead = Buffer.from(buffer, byteOffset, length).indexOf(CLOSE_ARRAY);
      const skipped = ahead < 0 ? length : ahead;
      this.windowOffset += skipped;
      this.pending = this.pending.subarray(skipped);
    }
  }

  unexpected(position: number, byte = this.bytes[position]!): SnapshotError {
    const where = `at byte ${formatCount(this.windowOffset + position)}, in its ${this.section}`;
    return damaged(`unexpected "${printable(String.fromCharCode(byte))}" ${where}`);
  }
}

interface ValueScan {
  depth: number;
  inString: boolean;
  escaped: boolean;
  done: boolean;
}

function scanValue(bytes: Uint8Array, start: number, end: number, scan: ValueScan): number {
  let { depth, inString, escaped, done } = scan;
  let at = start;
  for (; at < end && !done; at++) {
    const byte = bytes[at]!;
    if (inString) {
      if (byte === QUOTE && !escaped) inString = false;
      escaped = byte === BACKSLASH && !escaped;
      done = !inString && depth === 0;
    } else if (byte === QUOTE) inString = true;
    else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++;
    else if (depth === 0 && (byte === COMMA || byte === CLOSE_ARRAY || byte === CLOSE_OBJECT)) {
      // This ends a bare number or word, and is no part of it.
      done = true;
      break;
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) done = --depth === 0;
  }
  Object.assign(scan, { depth, inString, escaped, done });
  return at;
}

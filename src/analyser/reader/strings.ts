import { SnapshotError } from '../error';
import { StringTable } from '../graph/string-table';
import { grown } from '../memory';
import { BACKSLASH, CLOSE_ARRAY, COMMA, type Input, isSpace, OPEN_ARRAY, QUOTE } from './input';

/** Offsets into the table are 32 bits wide. */
const MAX_TABLE_BYTES = 2 ** 32 - 2;
/** Past this length, a native search for the closing quote repays the call. */
const SHORT_STRING_BYTES = 48;

/** Notes where each string starts, and leaves its text undecoded. */
class StringScanner {
  starts = new Uint32Array(1 << 12);
  count = 0;
  private state: 'before' | 'inside' | 'after' = 'before';
  /** The previous window ended in a backslash that escapes this one's first byte. */
  private escaped = false;

  /** Consumes the window, whose first unconsumed byte will be at `tableOffset`. True after the `]`. */
  scan(input: Input, tableOffset: number): boolean {
    const { end } = input;
    const bytes = input.bytes.subarray(0, end);
    const shift = tableOffset - input.position;
    let at = input.position + Number(this.escaped);
    let { state } = this;
    while (at < end) {
      if (state === 'inside') {
        at = findClosingQuote(bytes, at, end);
        if (at >= end) break;
        at++;
        state = 'after';
        continue;
      }
      const byte = bytes[at++]!;
      if (byte === QUOTE && state === 'before') {
        this.add(at + shift);
        state = 'inside';
      } else if (byte === COMMA && state === 'after') state = 'before';
      else if (byte === CLOSE_ARRAY && (state === 'after' || this.count === 0)) {
        // As though one more string followed, so that the last one ends like any other.
        this.starts[this.count] = at + shift;
        input.position = at;
        return true;
      } else if (!isSpace(byte)) throw input.unexpected(at - 1);
    }
    this.state = state;
    this.escaped = at > end;
    input.position = end;
    return false;
  }

  private add(start: number): void {
    this.starts[this.count++] = start;
    if (this.count === this.starts.length) this.starts = grown(this.starts, this.count * 2);
  }
}

/** The position of the quote; else `end`, or `end + 1` if the last byte begins an escape. */
function findClosingQuote(bytes: Buffer, start: number, end: number): number {
  let at = start;
  for (const limit = Math.min(end, start + SHORT_STRING_BYTES); at < limit; at++) {
    const byte = bytes[at]!;
    if (byte === QUOTE) return at;
    if (byte === BACKSLASH) at++;
  }
  if (at >= end) return at;
  const quote = bytes.indexOf(QUOTE, at);
  const stop = quote < 0 ? end : quote;
  let backslashes = 0;
  while (stop - backslashes > at && bytes[stop - backslashes - 1] === BACKSLASH) backslashes++;
  if (backslashes % 2 === 0) return stop;
  if (quote < 0) return end + 1;
  // Text with one escaped quote, such as JSON, has many: searching for each would be slower.
  for (at = quote + 1; at < end && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
  return at;
}

export async function readStrings(input: Input, expectedBytes: number): Promise<StringTable> {
  await input.expect(OPEN_ARRAY);
  const scanner = new StringScanner();
  let text = new Uint8Array(Math.min(Math.max(expectedBytes, 1 << 16), MAX_TABLE_BYTES));
  for (let length = 0; ; await input.needMore()) {
    const start = input.position;
    const done = scanner.scan(input, length);
    const needed = length + input.position - start;
    if (needed > MAX_TABLE_BYTES) throw new SnapshotError('too-large', 'its strings take more than 4 GiB');
    if (needed > text.length) text = grown(text, Math.min(needed * 2, MAX_TABLE_BYTES));
    text.set(input.bytes.subarray(start, input.position), length);
    length = needed;
    if (done) return new StringTable(Buffer.from(text.buffer, 0, length), scanner.starts, scanner.count);
  }
}

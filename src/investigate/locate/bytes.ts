// Scripts and source maps can be tens of megabytes, so they are read a chunk at a time and never held whole.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import type { Job } from '../schedule/job';

/** Bytes that can be read at any offset. */
export interface Bytes {
  readonly size: number;
  /** At most `MAX_READ_BYTES`, and empty on any failure. The next read of any `Bytes` overwrites the result. */
  read(offset: number, length: number): Buffer;
}

/** A native search covers this in some tens of microseconds. */
export const MAX_READ_BYTES = 65_536;

/** A loop in JavaScript covers this in about a millisecond, even before V8 has compiled it. */
export const PARSE_STEP_BYTES = 8192;

/** Going through a larger file would take minutes of the processor budget. */
const MAX_FILE_BYTES = 256_000_000;

const EMPTY = Buffer.alloc(0);
const scratch = Buffer.allocUnsafeSlow(MAX_READ_BYTES);

/** The bytes of a file that the caller keeps open. */
export function descriptorBytes(descriptor: number, size: number): Bytes {
  return {
    size,
    read(offset, length) {
      try {
        const wanted = Math.min(length, MAX_READ_BYTES, size - offset);
        return scratch.subarray(0, readSync(descriptor, scratch, 0, wanted, offset));
      } catch {
        return EMPTY;
      }
    },
  };
}

/** The size of a regular file. Undefined if it is missing or forbidden. */
export function fileSize(file: string): number | undefined {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined if the file is missing or too large. It is open only during a read, since a job may be dropped at any step. */
export function fileBytes(file: string): Bytes | undefined {
  const size = fileSize(file);
  if (size === undefined || size > MAX_FILE_BYTES) return undefined;
  return {
    size,
    read(offset, length) {
      try {
        const descriptor = openSync(file, 'r');
        const chunk = descriptorBytes(descriptor, size).read(offset, length);
        closeSync(descriptor);
        return chunk;
      } catch {
        return EMPTY;
      }
    },
  };
}

export function bufferBytes(buffer: Buffer): Bytes {
  return {
    size: buffer.length,
    read: (offset, length) => buffer.subarray(offset, offset + Math.min(length, MAX_READ_BYTES)),
  };
}

export function sliceOf(bytes: Bytes, start: number, end = bytes.size): Bytes {
  return {
    size: end - start,
    read: (offset, length) => bytes.read(start + offset, Math.max(0, Math.min(length, end - start - offset))),
  };
}

/** What base64 text stands for. The size may be a few bytes too large, and a read may be shorter than asked. */
export function base64Bytes(text: Bytes): Bytes {
  return {
    size: Math.ceil((text.size * 3) / 4),
    read(offset, length) {
      const skipped = offset % 3;
      const digits = text.read(((offset - skipped) / 3) * 4, Math.ceil((skipped + length) / 3) * 4);
      const decoded = scratch.write(digits.toString('latin1'), 'base64');
      return scratch.subarray(skipped, Math.min(decoded, skipped + length));
    },
  };
}

/** A match is judged by at most this many bytes on each side. */
export const CONTEXT_BYTES = 160;

/** A common letter matches thousands of times in one chunk, which must not be one step. */
const MATCHES_PER_STEP = 256;

interface SearchOptions {
  from?: number;
  /** Judges a match at `index`. The chunk has `CONTEXT_BYTES` around it, wherever the file has. */
  accept?: (chunk: Buffer, index: number) => boolean;
}

/** The offset of the first match of a text of a few kilobytes at most, or -1. It yields at least once. */
export function* findText(bytes: Bytes, text: string, { from = 0, accept }: SearchOptions = {}): Job<number> {
  const needle = Buffer.from(text);
  while (from < bytes.size) {
    yield;
    const start = Math.max(0, from - CONTEXT_BYTES);
    const chunk = bytes.read(start, MAX_READ_BYTES);
    const isLast = chunk.length < MAX_READ_BYTES;
    let end = isLast ? chunk.length : chunk.length - needle.length - CONTEXT_BYTES;
    let index = chunk.indexOf(needle, from - start);
    for (let matches = 1; index >= 0 && index < end; index = chunk.indexOf(needle, index + 1)) {
      if (!accept || accept(chunk, index)) return start + index;
      if (matches++ === MATCHES_PER_STEP) end = index + 1;
    }
    if (end === chunk.length || start + end <= from) break;
    from = start + end;
  }
  return -1;
}

/** As `findText`, in a file that may be missing. */
export function* fileIncludes(file: string, text: string, options?: SearchOptions): Job<boolean> {
  const bytes = fileBytes(file);
  if (!bytes) yield;
  return bytes !== undefined && (yield* findText(bytes, text, options)) >= 0;
}

/** The offset of the last match, or -1. */
export function* findLastText(bytes: Bytes, text: string): Job<number> {
  for (let end = bytes.size; end >= text.length;) {
    const start = Math.max(0, end - MAX_READ_BYTES);
    const index = bytes.read(start, end - start).lastIndexOf(text);
    if (index >= 0) return start + index;
    if (start === 0) break;
    end = start + text.length;
    yield;
  }
  return -1;
}

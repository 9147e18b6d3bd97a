// Reads the text of a script at V8's positions, which are lines and UTF-16 columns, not byte offsets.
import { isAscii } from 'node:buffer';
import type { Job } from '../schedule/job';
import { PARSE_STEP_BYTES, type Bytes } from './bytes';

/** Lines and columns count from zero. */
export interface TextPosition {
  line: number;
  column: number;
}

type Checkpoint = TextPosition & { offset: number };

const LINE_FEED = 10;

/** Positions are remembered this far apart: 4,000 of them for the largest file. */
const CHECKPOINT_BYTES = 8 * PARSE_STEP_BYTES;

export const isBefore = (a: TextPosition, b: TextPosition): boolean =>
  a.line < b.line || (a.line === b.line && a.column < b.column);

/** How many columns a byte of UTF-8 adds: none inside a character, and two for a surrogate pair. */
export const columnsOf = (byte: number): number => (byte < 0x80 ? 1 : byte < 0xc0 ? 0 : byte < 0xf0 ? 1 : 2);

/** Moves `cursor` through the chunk that starts at it, and says whether it has reached `target`. */
function advance(cursor: Checkpoint, chunk: Buffer, target: TextPosition): boolean {
  let index = 0;
  for (let end; cursor.line < target.line && (end = chunk.indexOf(LINE_FEED, index)) >= 0; index = end + 1) {
    cursor.line++;
    cursor.column = 0;
  }
  const lastColumn = cursor.line === target.line ? target.column : Infinity;
  const lineEnd = chunk.indexOf(LINE_FEED, index);
  const end = lineEnd < 0 ? chunk.length : lineEnd;
  if (isAscii(chunk)) {
    const columns = Math.min(end - index, lastColumn - cursor.column);
    cursor.column += columns;
    index += columns;
  }
  for (; index < end && (cursor.column < lastColumn || columnsOf(chunk[index]!) === 0); index++)
    cursor.column += columnsOf(chunk[index]!);
  cursor.offset += index;
  return index < chunk.length;
}

export class ScriptText {
  private readonly checkpoints: Checkpoint[] = [{ offset: 0, line: 0, column: 0 }];

  constructor(readonly bytes: Bytes) {}

  /** The end of the line for a column beyond it. Undefined beyond the end of the file. */
  *offsetOf(position: TextPosition): Job<number | undefined> {
    const { checkpoints } = this;
    const cursor = { ...(checkpoints.findLast((known) => isBefore(known, position)) ?? checkpoints[0]!) };
    for (;;) {
      const chunk = this.bytes.read(cursor.offset, PARSE_STEP_BYTES);
      if (chunk.length === 0) return undefined;
      if (advance(cursor, chunk, position)) return cursor.offset;
      if (cursor.offset >= checkpoints.at(-1)!.offset + CHECKPOINT_BYTES) checkpoints.push({ ...cursor });
      yield;
    }
  }

  /** The text on each side of a position. */
  *around(position: TextPosition, bytesBefore: number, bytesAfter: number): Job<Excerpt | undefined> {
    const offset = yield* this.offsetOf(position);
    if (offset === undefined) return undefined;
    const start = Math.max(0, offset - bytesBefore);
    const chunk = this.bytes.read(start, offset - start + bytesAfter);
    const before = chunk.toString('utf8', 0, offset - start);
    return { text: before + chunk.toString('utf8', offset - start), index: before.length, position };
  }
}

/** Some text of a script, of which `text[index]` is at `position`. */
export interface Excerpt {
  text: string;
  index: number;
  position: TextPosition;
}

/** The position of another character of an excerpt. Undefined if the start of its line is not in the excerpt. */
export function positionIn({ text, index, position }: Excerpt, other: number): TextPosition | undefined {
  const lines = text.slice(Math.min(index, other), Math.max(index, other)).split('\n').length - 1;
  if (lines === 0) return { line: position.line, column: position.column + other - index };
  const line = position.line + Math.sign(other - index) * lines;
  const lineStart = text.lastIndexOf('\n', other) + 1;
  return lineStart > 0 || line === 0 ? { line, column: other - lineStart } : undefined;
}

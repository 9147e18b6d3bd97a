// Looks positions up in a source map's `mappings` (ECMA-426). Node's own SourceMap decodes all of them
// in one pause and keeps them, which for a bundle is hundreds of milliseconds and tens of megabytes.
import type { Job } from '../schedule/job';
import { PARSE_STEP_BYTES, type Bytes } from './bytes';
import type { TextPosition } from './script-text';

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const DIGITS = Int8Array.from({ length: 256 }, (_, code) => BASE64.indexOf(String.fromCharCode(code)));
const [COMMA, SEMICOLON] = [44, 59];

/** A position in an original source. */
interface Mapping extends TextPosition {
  source: number;
  /** A segment starts exactly at the position that was asked for. */
  exact: boolean;
  /** Only where it is exact. */
  name?: number;
}

/** The fields are deltas, so this is all that decoding needs in order to go on from `offset`. */
interface Cursor {
  offset: number;
  line: number;
  /** Generated column, source, original line, original column and name. */
  fields: number[];
  /** A segment of this line has had a source. */
  lineIsMapped: boolean;
}

const mappingOf = ([, source, line, column]: number[]): Mapping => ({
  source: source!,
  line: line!,
  column: column!,
  exact: false,
});

/** Decodes whole segments. Returns the answer if it lies in this chunk, and null if there is none. */
function decode(cursor: Cursor, chunk: Buffer, target: TextPosition): Mapping | null | undefined {
  const { fields } = cursor;
  const before = [...fields];
  let [count, value, shift] = [0, 0, 0];
  for (let index = 0; index <= chunk.length; index++) {
    const byte = index < chunk.length ? chunk[index]! : COMMA;
    const digit = DIGITS[byte]!;
    if (digit >= 0) {
      value |= (digit & 31) << shift;
      shift += 5;
      if (digit & 32) continue;
      if (count < 5) fields[count++]! += value & 1 ? -(value >>> 1) : value >>> 1;
      value = shift = 0;
    }
    if (byte !== COMMA && byte !== SEMICOLON) continue;
    if (cursor.line === target.line && count >= 4) {
      if (fields[0]! > target.column) return mappingOf(cursor.lineIsMapped ? before : fields);
      if (fields[0] === target.column)
        return { ...mappingOf(fields), exact: true, ...(count === 5 && { name: fields[4] }) };
      for (let field = 1; field < 4; field++) before[field] = fields[field]!;
    }
    cursor.lineIsMapped ||= count >= 4;
    count = 0;
    if (byte === COMMA) continue;
    if (cursor.line === target.line) return cursor.lineIsMapped ? mappingOf(fields) : null;
    cursor.line++;
    cursor.lineIsMapped = false;
    fields[0] = 0;
  }
  return undefined;
}

export class Mappings {
  /** One for each step of decoding. A lookup starts at the last one before its position. */
  private readonly checkpoints: Cursor[] = [
    { offset: 0, line: 0, fields: [0, 0, 0, 0, 0], lineIsMapped: false },
  ];

  constructor(private readonly bytes: Bytes) {}

  /** The last segment of the line that starts at or before the column, or else its first. */
  *find(target: TextPosition): Job<Mapping | undefined> {
    const { bytes, checkpoints } = this;
    const { line, column } = target;
    const from =
      checkpoints.findLast((at) => at.line < line || (at.line === line && at.fields[0]! < column)) ??
      checkpoints[0]!;
    const cursor = { ...from, fields: [...from.fields] };
    while (cursor.offset < bytes.size) {
      const chunk = bytes.read(cursor.offset, PARSE_STEP_BYTES);
      const isLast = cursor.offset + chunk.length === bytes.size;
      const end = isLast
        ? chunk.length
        : Math.max(chunk.lastIndexOf(COMMA), chunk.lastIndexOf(SEMICOLON)) + 1;
      if (end === 0) return undefined;
      const found = decode(cursor, chunk.subarray(0, end), target);
      if (found !== undefined) return found ?? undefined;
      cursor.offset += end;
      if (cursor.offset > checkpoints.at(-1)!.offset)
        checkpoints.push({ ...cursor, fields: [...cursor.fields] });
      yield;
    }
    return cursor.line === line && cursor.lineIsMapped ? mappingOf(cursor.fields) : undefined;
  }
}

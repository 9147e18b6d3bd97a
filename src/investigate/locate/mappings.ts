// Looks positions up in a source map's `mappings` (ECMA-426). Node's own SourceMap decodes all of them
// in one pause and keeps them, which for a bundle is hundreds of milliseconds and tens of megabytes.
import type { Job } from '../schedule/job';

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const DIGITS = Int8Array.from({ length: 128 }, (_, code) => BASE64.indexOf(String.fromCharCode(code)));
const [COMMA, SEMICOLON] = [44, 59];

/** Under a millisecond of decoding. A later lookup starts at the last such stop before its position. */
const CHARACTERS_PER_STEP = 16_384;

export interface Mapping {
  source: number;
  line: number;
  /** Only where a segment starts exactly at the position. */
  name?: number;
}

/** The fields are deltas, so this is all that decoding needs in order to go on from `offset`. */
interface Cursor {
  offset: number;
  line: number;
  /** Generated column, source, original line, original column and name. */
  fields: number[];
}

export class Mappings {
  private readonly stops: Cursor[] = [{ offset: 0, line: 0, fields: [0, 0, 0, 0, 0] }];

  constructor(private readonly text: string) {}

  /** The last segment of the line that starts at or before the column, or else its first. From zero. */
  *find(line: number, column: number): Job<Mapping | undefined> {
    const { text, stops } = this;
    const from =
      stops.findLast((stop) => stop.line < line || (stop.line === line && stop.fields[0]! < column)) ??
      stops[0]!;
    const cursor = { ...from, fields: [...from.fields] };
    const { fields } = cursor;
    const current = (): Mapping => ({ source: fields[1]!, line: fields[2]! });
    let found = from.offset > 0 && from.line === line ? current() : undefined;
    let yieldAt = cursor.offset + CHARACTERS_PER_STEP;
    while (cursor.offset < text.length && cursor.line <= line) {
      const length = this.decode(cursor);
      if (length === 0) continue;
      if (cursor.line === line && length >= 4) {
        if (fields[0]! > column) return found ?? current();
        found = { ...current(), ...(length === 5 && fields[0] === column && { name: fields[4] }) };
      }
      if (cursor.offset < yieldAt) continue;
      if (cursor.offset > stops.at(-1)!.offset) stops.push({ ...cursor, fields: [...fields] });
      yieldAt = cursor.offset + CHARACTERS_PER_STEP;
      yield;
    }
    return found;
  }

  /** Moves past one separator, or one segment, and returns how many fields that had. */
  private decode(cursor: Cursor): number {
    const { text } = this;
    const first = text.charCodeAt(cursor.offset);
    if (first === SEMICOLON) [cursor.line, cursor.fields[0]] = [cursor.line + 1, 0];
    let [length, value, shift] = [0, 0, 0];
    do {
      const digit = DIGITS[text.charCodeAt(cursor.offset++)] ?? -1;
      if (digit < 0) break;
      value |= (digit & 31) << shift;
      shift += 5;
      if (digit & 32) continue;
      if (length < 5) cursor.fields[length++]! += value & 1 ? -(value >>> 1) : value >>> 1;
      value = shift = 0;
    } while (
      cursor.offset < text.length &&
      text.charCodeAt(cursor.offset) !== COMMA &&
      text.charCodeAt(cursor.offset) !== SEMICOLON
    );
    return length;
  }
}

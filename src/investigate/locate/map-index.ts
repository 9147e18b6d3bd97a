// Notes where the parts of a source map lie in its JSON, and keeps none of their text.
// `JSON.parse` would pause the process, and put the sources of a whole bundle on its heap.
import type { Job } from '../schedule/job';
import { MAX_READ_BYTES, PARSE_STEP_BYTES, sliceOf, type Bytes } from './bytes';

/** A map, or one section of an index map, which starts at this line and column of the script. */
export interface MapSection {
  line: number;
  column: number;
  mappings?: Bytes;
  sourceRoot?: string;
  sources?: StringList;
  names?: StringList;
  sourcesContent?: StringList;
}

/** A map with more sections, or more entries in its lists, is taken for a broken one. */
const MAX_SECTIONS = 20_000;
const MAX_OFFSETS = 200_000;
const MAX_DEPTH = 32;

/** Longer than any key that is read, and than any `sourceRoot`. */
const MAX_KEPT_BYTES = 1024;

/** One offset is kept for this many entries of a list. Contents are too long to be passed over. */
const STRIDES = { sources: 16, names: 64, sourcesContent: 1 };

const [QUOTE, BACKSLASH, COMMA, COLON] = [34, 92, 44, 58];
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];

function parseString(json: string | undefined): string | undefined {
  try {
    const value: unknown = JSON.parse(json ?? '');
    return typeof value === 'string' ? value : undefined;
  } catch {
    return undefined;
  }
}

/** A JSON array of strings and nulls, read where it lies. */
class StringList {
  length = 0;
  /** The offset of its closing bracket. */
  end = 0;
  private readonly offsets: number[] = [];

  constructor(
    private readonly bytes: Bytes,
    private readonly stride: number,
  ) {}

  /** Notes that the next entry starts at or soon after `offset`, and says whether that took memory. */
  add(offset: number): boolean {
    return this.length++ % this.stride === 0 && this.offsets.push(offset) > 0;
  }

  at(index: number): string | undefined {
    const text =
      this.groupOf(index)
        ?.read(0, MAX_READ_BYTES / 4)
        .toString() ?? '';
    return parseString(text.match(/"(?:[^"\\]|\\.)*"|null/g)?.[index % this.stride]);
  }

  /** The JSON from the last noted entry at or before `index`, up to the next noted one. */
  groupOf(index: number): Bytes | undefined {
    const group = Math.floor(index / this.stride);
    const start = index < this.length ? this.offsets[group] : undefined;
    return start === undefined ? undefined : sliceOf(this.bytes, start, this.offsets[group + 1] ?? this.end);
  }
}

/** An open object or array. */
interface Level {
  role: 'map' | 'sections' | 'section' | 'offset' | 'list' | 'other';
  isObject: boolean;
  /** The key whose value is being read. Undefined while a key is expected. */
  key?: string;
  section: MapSection;
  list?: StringList;
}

class MapScanner {
  readonly sections: MapSection[] = [];
  state: 'reading' | 'complete' | 'broken' = 'reading';
  private readonly open: Level[] = [];
  /** The offset after the opening quote, or -1 outside a string. */
  private stringStart = -1;
  private isEscaped = false;
  /** The text of the string that is under way, if it is a key or a `sourceRoot`. */
  private kept: number[] | undefined;
  private lastKey = '';
  private offsetCount = 0;

  constructor(private readonly bytes: Bytes) {}

  feed(chunk: Buffer, base: number): void {
    for (let index = 0; index < chunk.length && this.state === 'reading'; index++) {
      if (this.stringStart >= 0) index = this.readString(chunk, index, base);
      else this.readStructure(chunk[index]!, base + index);
    }
  }

  /** Returns the index of the last byte that it has read. */
  private readString(chunk: Buffer, from: number, base: number): number {
    let index = this.isEscaped ? from + 1 : from;
    while (index < chunk.length && chunk[index] !== QUOTE) index += chunk[index] === BACKSLASH ? 2 : 1;
    this.isEscaped = index > chunk.length;
    this.kept?.push(...chunk.subarray(from, Math.min(index, from + MAX_KEPT_BYTES - this.kept.length)));
    if (index < chunk.length) this.endString(base + index);
    return index;
  }

  private endString(end: number): void {
    const level = this.open.at(-1)!;
    const text = this.kept && Buffer.from(this.kept).toString();
    if (level.key === undefined) this.lastKey = text ?? '';
    else if (level.role === 'map' && level.key === 'sourceRoot')
      level.section.sourceRoot = parseString(`"${text}"`);
    else if (level.role === 'map' && level.key === 'mappings') {
      level.section.mappings = sliceOf(this.bytes, this.stringStart, end);
      if (this.sections.push(level.section) > MAX_SECTIONS) this.state = 'broken';
    }
    this.stringStart = -1;
  }

  private readStructure(byte: number, offset: number): void {
    const level = this.open.at(-1);
    if (!level) {
      // A served map may start with `)]}'`.
      if (byte === OPEN_OBJECT)
        this.open.push({ role: 'map', isObject: true, section: { line: 0, column: 0 } });
    } else if (byte === QUOTE) {
      this.stringStart = offset + 1;
      this.kept = level.isObject && (level.key === undefined || level.key === 'sourceRoot') ? [] : undefined;
    } else if (byte === COLON) level.key = this.lastKey;
    else if (byte === COMMA) {
      level.key = undefined;
      this.addEntry(level, offset);
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      const inner = this.levelInside(level, byte === OPEN_OBJECT);
      if (this.open.push(inner) > MAX_DEPTH) this.state = 'broken';
      this.addEntry(inner, offset);
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      if (level.list) level.list.end = offset;
      this.open.pop();
      if (this.open.length === 0) this.state = 'complete';
    } else if (level.role === 'offset' && (level.key === 'line' || level.key === 'column')) {
      const digit = byte - 48;
      if (digit >= 0 && digit <= 9) level.section[level.key] = 10 * level.section[level.key] + digit;
    }
  }

  private addEntry({ list }: Level, separatorOffset: number): void {
    if (list?.add(separatorOffset + 1) && ++this.offsetCount > MAX_OFFSETS) this.state = 'broken';
  }

  private levelInside({ role, key, section }: Level, isObject: boolean): Level {
    if (role === 'sections') return { role: 'section', isObject, section: { line: 0, column: 0 } };
    if (role === 'section' && (key === 'offset' || key === 'map')) return { role: key, isObject, section };
    if (role === 'map' && key === 'sections' && this.open.length === 1)
      return { role: key, isObject, section };
    if (role === 'map' && (key === 'sources' || key === 'names' || key === 'sourcesContent'))
      return {
        role: 'list',
        isObject,
        section,
        list: (section[key] = new StringList(this.bytes, STRIDES[key])),
      };
    return { role: 'other', isObject, section };
  }
}

/** The sections of a map, of which a plain one has one. None if the map is broken. */
export function* indexSourceMap(bytes: Bytes): Job<MapSection[]> {
  const scanner = new MapScanner(bytes);
  for (let offset = 0; scanner.state === 'reading';) {
    const chunk = bytes.read(offset, 4 * PARSE_STEP_BYTES);
    if (chunk.length === 0) break;
    scanner.feed(chunk, offset);
    offset += chunk.length;
    yield;
  }
  return scanner.state === 'complete' ? scanner.sections.filter(({ sources }) => sources) : [];
}

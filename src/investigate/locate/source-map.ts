import { resolve } from 'node:path';
import type { Job } from '../schedule/job';
import { fileBytes, PARSE_STEP_BYTES, type Bytes } from './bytes';
import { pathOf } from './files';
import { indexSourceMap, type MapSection } from './map-index';
import { Mappings } from './mappings';
import { isBefore, ScriptText, type TextPosition } from './script-text';

/** Where a position of a script was written. */
interface Original extends TextPosition {
  /** An absolute path. */
  file: string;
}

/** `webpack://app/./src/a.ts` and `turbopack:///[project]/src/a.ts` are relative to the project. */
const BUNDLER_URL = /^(?!file:)[a-z][a-z-]+:\/\/[^/]*\/+(?:\[project\]\/)?/;

const IDENTIFIER = /^#?[\p{ID_Start}$_][\p{ID_Continue}$]*/u;
const MAX_IDENTIFIER_BYTES = 200;

/** A bundler maps the names that it makes up to the statement that they stand for. */
const KEYWORD = /^(export|import|default|const|let|var|function|class|async|new|this|module|exports)$/;

const [BACKSLASH, LETTER_N, LETTER_U] = [92, 110, 117];

function decodePath(url: string): string {
  try {
    return decodeURI(url);
  } catch {
    return url;
  }
}

/** The text from a position of a source on, still escaped, given the JSON string of that source. */
function* textInJson(json: Bytes, { line, column }: TextPosition): Job<string> {
  let offset = json.read(0, PARSE_STEP_BYTES).indexOf('"') + 1;
  let [lines, columns] = [0, 0];
  while (offset > 0) {
    const chunk = json.read(offset, PARSE_STEP_BYTES);
    // An escape at the very end is read with the next chunk.
    const end = chunk.length < PARSE_STEP_BYTES ? chunk.length : chunk.length - 1;
    let index = 0;
    for (; index < end && lines <= line; index++) {
      const byte = chunk[index]!;
      if (byte >= 0x80 && byte < 0xc0) continue;
      if (lines === line && columns >= column)
        return json.read(offset + index, MAX_IDENTIFIER_BYTES).toString();
      columns += byte >= 0xf0 ? 2 : 1;
      if (byte !== BACKSLASH) continue;
      if (chunk[++index] === LETTER_N) [lines, columns] = [lines + 1, 0];
      else if (chunk[index] === LETTER_U) index += 4;
    }
    if (index === 0 || lines > line) break;
    offset += index;
    yield;
  }
  return '';
}

/** A plain or an index map, which stays where it is: on disk, as a rule. */
export class SourceMap {
  private readonly decoders = new Map<MapSection, Mappings>();

  private constructor(
    private readonly sections: MapSection[],
    private readonly folder: string,
  ) {}

  /** Undefined if the map is broken or empty. Its sources are relative to `folder`. */
  static *read(json: Bytes | undefined, folder: string): Job<SourceMap | undefined> {
    const sections = json ? yield* indexSourceMap(json) : [];
    return sections.length > 0 ? new SourceMap(sections, folder) : undefined;
  }

  /** The file that the script was compiled from, if it was only one. */
  onlySource(): string | undefined {
    const [first] = this.sections;
    return this.sections.length === 1 && first!.sources!.length === 1 ? this.fileOf(first!, 0) : undefined;
  }

  *originalOf(position: TextPosition): Job<Original | undefined> {
    const found = yield* this.find(position);
    return found && { file: found.file, line: found.mapping.line, column: found.mapping.column };
  }

  /** What the identifier that starts at a position was called in the source. */
  *nameAt(position: TextPosition): Job<string | undefined> {
    const found = yield* this.find(position);
    if (!found?.mapping.exact) return undefined;
    const { section, mapping, file } = found;
    // The source is asked first: where maps were chained, `names` may hold the name of a stage in between.
    const content = section.sourcesContent?.groupOf(mapping.source);
    const listed = mapping.name === undefined ? undefined : section.names?.at(mapping.name);
    let text = content ? yield* textInJson(content, mapping) : '';
    const onDisk = text || listed ? undefined : fileBytes(file);
    if (onDisk) text = (yield* new ScriptText(onDisk).around(mapping, 0, MAX_IDENTIFIER_BYTES))?.text ?? '';
    const written = IDENTIFIER.exec(text)?.[0];
    return written && !KEYWORD.test(written) ? written : listed;
  }

  private *find(position: TextPosition) {
    const section = this.sections.findLast((start) => !isBefore(position, start));
    if (!section) return undefined;
    if (!this.decoders.has(section)) this.decoders.set(section, new Mappings(section.mappings!));
    const line = position.line - section.line;
    const column = line === 0 ? position.column - section.column : position.column;
    const mapping = yield* this.decoders.get(section)!.find({ line, column });
    const file = mapping && this.fileOf(section, mapping.source);
    return mapping && file ? { section, mapping, file } : undefined;
  }

  private fileOf({ sources, sourceRoot }: MapSection, index: number): string | undefined {
    const source = sources!.at(index);
    if (!source || source.startsWith('data:')) return undefined;
    const root = sourceRoot && !/^\w+:/.test(source) ? sourceRoot.replace(/\/?$/, '/') : '';
    // A query is a loader's options, or what tells two modules of one file apart.
    const url = `${root}${source}`.replace(/\?.*/s, '');
    if (url.startsWith('file:')) return pathOf(url);
    return resolve(BUNDLER_URL.test(url) ? '' : this.folder, decodePath(url.replace(BUNDLER_URL, '')));
  }
}

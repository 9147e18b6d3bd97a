import { printable } from '../../model/format';
import type { Frame } from '../../model/suspects';
import type { Job } from '../schedule/job';
import { displayPath, packageFolderOf, packageNameOf } from './files';
import { loadSourceMap, type SourceMap } from './source-maps';

export type SourceLocation = Omit<Frame, 'function'>;

/** A bundle's map is large, so maps are held weakly. These bound the tables themselves. */
const MAX_FILES = 500;
const MAX_PLACES = 2000;

/** Turns positions in the scripts that run into places in the files that people wrote. */
export class Locator {
  private readonly maps = new Map<string, WeakRef<SourceMap> | null>();
  private readonly packages = new Map<string, string>();
  private readonly places = new Map<string, SourceLocation & { name?: string }>();

  constructor(private readonly sourceMapDirs: readonly string[]) {}

  /** `line` and `column` count from zero. `name` is what the identifier there was called before minifying. */
  *locate(file: string, line: number, column: number): Job<SourceLocation & { name?: string }> {
    const key = `${file}:${line}:${column}`;
    let place = this.places.get(key);
    if (place) return place;
    const map = this.mapOf(file);
    if (map) yield;
    const mapping = map && (yield* map.mappings.find(line, column));
    const source = mapping && map.sources[mapping.source];
    const name = mapping && map.names[mapping.name ?? -1];
    place = source ? this.place(source, mapping.line) : this.place(file, line);
    if (typeof name === 'string') place.name = printable(name);
    if (this.places.size >= MAX_PLACES) this.places.clear();
    this.places.set(key, place);
    return place;
  }

  /** Undefined without a source map, or when the text on disk is not what runs. */
  *locateOffset(
    file: string,
    text: string,
    offset: number,
  ): Job<(SourceLocation & { name?: string }) | undefined> {
    if (!this.mapOf(file) || /\.[cm]?tsx?$/.test(file)) return undefined;
    let [line, lineStart] = [0, 0];
    for (let end = text.indexOf('\n'); end >= 0 && end < offset; end = text.indexOf('\n', lineStart)) {
      lineStart = end + 1;
      if (++line % 20_000 === 0) yield;
    }
    return yield* this.locate(file, line, offset - lineStart);
  }

  /** The file that a script was compiled from, if it was only one. */
  locateFile(file: string): SourceLocation {
    const sources = this.mapOf(file)?.sources;
    return this.place(sources?.length === 1 ? sources[0]! : file, 0);
  }

  private place(file: string, line: number): SourceLocation {
    const folder = packageFolderOf(file);
    if (folder && !this.packages.has(folder)) {
      if (this.packages.size >= MAX_FILES) this.packages.clear();
      this.packages.set(folder, printable(packageNameOf(folder)));
    }
    const owner = folder ? this.packages.get(folder)! : file.startsWith('node:') ? 'node' : null;
    return { file: printable(displayPath(file)), line: line + 1, package: owner };
  }

  /** A package's own maps lead to files that are not installed, so they are not read. */
  private mapOf(file: string): SourceMap | undefined {
    if (packageFolderOf(file) || file.startsWith('node:') || this.maps.get(file) === null) return undefined;
    const map = this.maps.get(file)?.deref() ?? loadSourceMap(file, this.sourceMapDirs);
    if (this.maps.size >= MAX_FILES) this.maps.clear();
    this.maps.set(file, map ? new WeakRef(map) : null);
    return map;
  }
}

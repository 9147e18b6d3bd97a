// Turns positions in the scripts that run into the files, lines and names that people wrote.
//
// 1. `map-search` and `map-download` find a script's source map, and `source-map` looks positions up in it.
// 2. `variables` and `properties` find where a holder is declared, from the script's `tokens`.
// 3. `source-words` and `file-names` decide what may be shown. Every file and function in a report passes through here.
//
// All of it reads files in chunks (`bytes`) and yields between them.
import { dirname, isAbsolute } from 'node:path';
import { printable } from '../../model/format';
import { DATA_KEY } from '../../model/redact';
import type { Frame } from '../../model/suspects';
import type { Job } from '../schedule/job';
import { fileBytes, fileSize, type Bytes } from './bytes';
import { shownPath } from './file-names';
import { displayPath, packageFolderOf, packageNameOf, pathOf } from './files';
import { EXCERPT_BYTES, isWrittenAt, positionOfName, splitFunctionName } from './function-names';
import { MapDownloader } from './map-download';
import { findLocalMap } from './map-search';
import { remedyForMissingMap } from './missing-map';
import { findAssignment, findField } from './properties';
import { ScriptText, type TextPosition } from './script-text';
import { SourceMap } from './source-map';
import { fileHasWord, SourceWords } from './source-words';
import { findVariable, type Declaration, type VariableQuery } from './variables';

export type SourceLocation = Omit<Frame, 'function'>;

interface DeclaredVariable {
  location: SourceLocation;
  /** As it was written. */
  name: string;
  kind: Declaration['kind'];
}

/** Stands for a script that is no file. The name of one, or its `data:` URL, may be anything. */
export const GENERATED_CODE = '(generated code)';
const ANONYMOUS = '(anonymous)';

/** Node's modules, and Node-RED's function nodes, which have the id and the name that their flow gives them. */
const NODE_MODULE = /^node:[\w/.-]*$/;
const FLOW_FUNCTION = /^Function node:[\w.-]+( \[.*\])?$/;

/** Only an index of each map is kept, of some tens of kilobytes. */
const MAX_SCRIPTS = 300;
const MAX_RESULTS = 2000;

interface Script {
  text?: ScriptText;
  map?: SourceMap;
  /** Why the map could not be fetched. */
  downloadFailure?: string;
}

/** Runs a job once for each key. When the cache is full, its oldest entry goes. */
function* cached<Value>(
  cache: Map<string, Value>,
  limit: number,
  key: string,
  job: () => Job<Value>,
): Job<Value> {
  if (cache.has(key)) return cache.get(key)!;
  const value = yield* job();
  if (cache.size >= limit) cache.delete(cache.keys().next().value!);
  cache.set(key, value);
  return value;
}

export class Locator {
  readonly words = new SourceWords();
  private readonly scripts = new Map<string, Script>();
  private readonly packages = new Map<string, string>();
  private readonly paths = new Map<string, string>();
  private readonly locations = new Map<string, SourceLocation>();
  private readonly names = new Map<string, string>();
  private readonly variables = new Map<string, DeclaredVariable | undefined>();
  private readonly downloader: MapDownloader | undefined;

  /** A file that was created after `startedAt` may be named by data. */
  constructor(
    private readonly sourceMapDirs: readonly string[],
    sourceMapUrl?: string,
    private readonly startedAt = Infinity,
  ) {
    if (sourceMapUrl) this.downloader = new MapDownloader(sourceMapUrl);
  }

  /** Frees the maps that were fetched. */
  stop(): void {
    this.downloader?.stop();
    this.scripts.clear();
  }

  /** `script` is a path or a URL. `line` and `column` count from zero. */
  *locate(script: string, line: number, column: number): Job<SourceLocation> {
    const file = shownScript(script);
    const key = `${file}:${line}:${column}`;
    return yield* cached(this.locations, MAX_RESULTS, key, () => this.mapPosition(file, { line, column }));
  }

  /** A frame as it may be shown. `start` is where its function starts, if the frame is further on. */
  *frameAt(script: string, line: number, column: number, name: string, start = { line, column }): Job<Frame> {
    const location = yield* this.locate(script, line, column);
    return { ...location, function: yield* this.functionName(script, start, name) };
  }

  /** The name that the function or class at `start` was written with, or `[*]` if its script does not have it. */
  *functionName(script: string, start: TextPosition, name: string): Job<string> {
    if (name === '' || name === ANONYMOUS) return ANONYMOUS;
    const file = shownScript(script);
    if (NODE_MODULE.test(file)) return printable(name);
    const [prefix, ownName] = splitFunctionName(name);
    const key = `${file}:${start.line}:${start.column}:${ownName}`;
    return (
      prefix + (yield* cached(this.names, MAX_RESULTS, key, () => this.writtenName(file, start, ownName)))
    );
  }

  /** The file that a script was compiled from, if it was only one. */
  *locateFile(script: string): Job<SourceLocation> {
    const file = shownScript(script);
    return yield* this.locationOf((yield* this.open(file)).map?.onlySource() ?? file, 0);
  }

  /** Undefined if the script does not declare it. */
  *locateVariable(file: string, query: VariableQuery): Job<DeclaredVariable | undefined> {
    const key = `${file}:${query.seenFrom.line}:${query.seenFrom.column}:${query.name}:${query.outermost}`;
    return yield* cached(this.variables, MAX_RESULTS, key, () => this.declarationOf(file, query));
  }

  /** Where the class at `classAt` declares a field, or without a class, where the script assigns a property. */
  *locateProperty(file: string, key: string, classAt?: TextPosition): Job<SourceLocation | undefined> {
    const onDisk = yield* this.onDisk(file, classAt ?? { line: 0, column: 0 });
    if (!onDisk) return undefined;
    const { bytes, position, isCompiled } = onDisk;
    const found = yield* classAt ? findField(bytes, key, position) : findAssignment(bytes, key);
    return found && (yield* isCompiled ? this.mapPosition(file, found) : this.locationOf(file, found.line));
  }

  /** For a compiled script of the application that has no map, sentences that say so and how to get one. */
  *adviceOnMap(file: string): Job<string | undefined> {
    const { text, map, downloadFailure } = yield* this.open(file);
    const remedy = text && !map && !packageFolderOf(file) ? remedyForMissingMap(file, text.bytes) : undefined;
    if (!remedy) return undefined;
    const missing = `${yield* this.pathToShow(file)} has no source map, so names and lines are those of the compiled code.`;
    return downloadFailure
      ? `${missing} Fetching it from investigation.sourceMapUrl failed: ${downloadFailure}.`
      : `${missing} ${remedy}.`;
  }

  private *mapPosition(file: string, position: TextPosition): Job<SourceLocation> {
    const { map } = yield* this.open(file);
    const original = map && (yield* map.originalOf(position));
    return yield* this.locationOf(original?.file ?? file, (original ?? position).line);
  }

  private *writtenName(file: string, start: TextPosition, name: string): Job<string> {
    const { text, map } = yield* this.open(file);
    const excerpt = text && (yield* text.around(start, EXCERPT_BYTES.before, EXCERPT_BYTES.after));
    const position =
      map && excerpt && (yield* this.onDisk(file, start))?.isCompiled && positionOfName(excerpt, name);
    const original = position ? yield* map.nameAt(position) : undefined;
    if (original) return printable(original);
    if (excerpt && isWrittenAt(excerpt, name)) return printable(name);
    const lastPart = name.slice(name.lastIndexOf('.') + 1);
    if (lastPart !== name && excerpt && isWrittenAt(excerpt, lastPart)) return printable(lastPart);
    return text && (yield* fileHasWord(file, name)) ? printable(name) : DATA_KEY;
  }

  private *declarationOf(file: string, query: VariableQuery): Job<DeclaredVariable | undefined> {
    const onDisk = yield* this.onDisk(file, query.seenFrom);
    const found = onDisk && (yield* findVariable(onDisk.bytes, { ...query, seenFrom: onDisk.position }));
    if (!found) return undefined;
    const { kind } = found;
    if (!onDisk.isCompiled)
      return { location: yield* this.locationOf(file, found.line), name: query.name, kind };
    const name = (yield* (yield* this.open(file)).map!.nameAt(found)) ?? query.name;
    return { location: yield* this.mapPosition(file, found), name: printable(name), kind };
  }

  /**
   * The text on disk, and a position of the running script in it. A loader such as tsx compiles in memory:
   * the file is then the original, which its own map leads to.
   */
  private *onDisk(
    file: string,
    position: TextPosition,
  ): Job<{ bytes: Bytes; position: TextPosition; isCompiled: boolean } | undefined> {
    const { text, map } = yield* this.open(file);
    if (!text) return undefined;
    if (!map || map.onlySource() !== file)
      return { bytes: text.bytes, position, isCompiled: map !== undefined };
    return { bytes: text.bytes, position: (yield* map.originalOf(position)) ?? position, isCompiled: false };
  }

  private open(file: string): Job<Script> {
    return cached(this.scripts, MAX_SCRIPTS, file, () => this.read(file));
  }

  private *read(file: string): Job<Script> {
    const bytes = isAbsolute(file) ? fileBytes(file) : undefined;
    if (!bytes) return {};
    const text = new ScriptText(bytes);
    // A package's own maps lead to files that are not installed, so they are not read.
    if (packageFolderOf(file)) return { text };
    const map = yield* findLocalMap(file, this.sourceMapDirs);
    if (map || !this.downloader) return { text, map };
    const download = yield* this.downloader.fetch(file);
    if (download.status === 'failed') return { text, downloadFailure: download.reason };
    const fetched = yield* SourceMap.read(download.bytes, dirname(file));
    return fetched ? { text, map: fetched } : { text, downloadFailure: 'the answer is not a source map' };
  }

  private *locationOf(file: string, line: number): Job<SourceLocation> {
    const folder = packageFolderOf(file);
    if (folder && !this.packages.has(folder)) {
      if (this.packages.size >= MAX_SCRIPTS) this.packages.clear();
      this.packages.set(folder, printable(packageNameOf(folder)));
    }
    const owner = folder ? this.packages.get(folder)! : NODE_MODULE.test(file) ? 'node' : null;
    return { file: yield* this.pathToShow(file), line: line + 1, package: owner };
  }

  private *pathToShow(file: string): Job<string> {
    if (packageFolderOf(file) || !isAbsolute(file)) return printable(displayPath(file));
    const search = () => shownPath(file, this.startedAt, this.words.loadedFiles);
    return printable(yield* cached(this.paths, MAX_SCRIPTS, file, search));
  }
}

/** The path of a script's file, without any query. For a script that is no file, `GENERATED_CODE`. */
function shownScript(script: string): string {
  if (NODE_MODULE.test(script) || FLOW_FUNCTION.test(script)) return script;
  const file = pathOf(script);
  return isAbsolute(file) && fileSize(file) !== undefined ? file : GENERATED_CODE;
}

/** The locator for this process's own scripts. */
export function createLocator(sourceMapDirs: readonly string[], sourceMapUrl?: string): Locator {
  return new Locator(sourceMapDirs, sourceMapUrl, performance.timeOrigin);
}

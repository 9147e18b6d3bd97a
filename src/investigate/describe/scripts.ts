// The inspector names a function's script by a number, and tells its URL only to a debugger.
// So the file is found by the function's text, among the modules that are most likely to have it.
import { basename } from 'node:path';
import { fileBytes, fileIncludes, findText } from '../locate/bytes';
import { packageFolderOf } from '../locate/files';
import { ScriptText } from '../locate/script-text';
import { fileHasWord } from '../locate/source-words';
import type { Job } from '../schedule/job';
import type { Position } from '../inspect/inspector-reader';
import type { LoadedModule } from '../find/roots';
import { field, isReadable, keysOf, MAX_NAMED_KEYS, nameOf, sourceOf, type Key } from '../inspect/values';
import { fileOfTestScript } from '../inspect/test-scripts';
import { textPositionOf } from './scripts-functions';

/** A function is looked for by this much of its text. */
const HEAD_CHARACTERS = 400;

/** A byte order mark, or a wrapper, moves V8's positions on the first line by up to this much. */
const POSITION_SLACK_BYTES = 80;

const MAX_FILES_SEARCHED = 4000;
const MAX_SCRIPTS = 2000;

function exportsFunction({ anchor }: LoadedModule, ref: WeakRef<object>): boolean {
  const [exports, callable] = [anchor.ref?.deref(), ref.deref()];
  if (!isReadable(exports) || !callable) return false;
  const { keys, count } = keysOf(exports);
  // `util.inherits` keeps the base class under `super_`.
  const isExport = (key: Key) => key !== 'super_' && field(exports, key) === callable;
  return exports === callable || (count <= MAX_NAMED_KEYS && keys.some(isExport));
}

interface FunctionText {
  head: string;
  bytes: number;
}

function textOf(ref: WeakRef<object>): FunctionText {
  const source = sourceOf(ref.deref() ?? Object);
  // The end of a cut must not be half a surrogate pair. A character takes at most three bytes.
  const head = source.slice(0, HEAD_CHARACTERS).replace(/[\ud800-\udbff]$/, '');
  return { head, bytes: 3 * source.length };
}

/** Whether a file has the function's text, and has it at the function's position. A bundler copies a module into many chunks. */
function* matchIn(
  file: string,
  text: FunctionText,
  position: Position,
): Job<'absent' | 'elsewhere' | 'there'> {
  const bytes = fileBytes(file);
  if (!bytes) yield;
  if (!bytes || (yield* findText(bytes, text.head)) < 0) return 'absent';
  const offset = yield* new ScriptText(bytes).offsetOf(textPositionOf(position));
  if (offset === undefined) return 'elsewhere';
  const from = Math.max(0, offset - text.bytes - POSITION_SLACK_BYTES);
  const start = yield* findText(bytes, text.head, { from });
  return start >= 0 && start <= offset + POSITION_SLACK_BYTES ? 'there' : 'elsewhere';
}

export class Scripts {
  modules: readonly LoadedModule[] = [];
  /** The files in which surviving memory is allocated. */
  allocating: readonly string[] = [];
  private readonly files = new Map<string, string | undefined>();

  /** Notes a script's file, which a profile has told. */
  learn(scriptId: string, file: string): void {
    if (this.files.size < MAX_SCRIPTS) this.files.set(scriptId, file);
  }

  /** The application's come first. */
  loadedFiles(): string[] {
    return [...new Set([...this.modules.map(({ file }) => file), ...this.allocating])];
  }

  /** The first module, of the application or else of a package, that uses this global variable. */
  *fileOfGlobal(key: string): Job<string | undefined> {
    if (key.length > HEAD_CHARACTERS) return undefined;
    for (const { file } of this.modules.slice(0, MAX_FILES_SEARCHED)) {
      for (const global of ['globalThis', 'global'])
        if (yield* fileIncludes(file, `${global}.${key}`)) return file;
    }
    // Through an alias, as in `globalForCache.cache ??= new Map()`.
    return (yield* this.applicationFileUsing(key)) ?? (yield* this.onlyFileWith([`.${key} =`, `.${key}=`]));
  }

  /** The module that makes a symbol of this description. */
  *fileOfSymbol(description: string): Job<string | undefined> {
    if (description.length > HEAD_CHARACTERS) return undefined;
    return yield* this.onlyFileWith([`('${description}')`, `("${description}")`]);
  }

  /** The first module that has one of the texts, unless another package has one too. */
  private *onlyFileWith(texts: readonly string[]): Job<string | undefined> {
    let found: string | undefined;
    for (const { file } of this.modules.slice(0, MAX_FILES_SEARCHED)) {
      if (found && packageFolderOf(file) === packageFolderOf(found)) continue;
      for (const text of texts) {
        if (!(yield* fileIncludes(file, text))) continue;
        if (found) return undefined;
        found = file;
        break;
      }
    }
    return found;
  }

  /** The application's first module that uses `.key`, unless the file of the package that has the object does. */
  *applicationFileUsing(key: string, packageFile?: string): Job<string | undefined> {
    if (key.length > HEAD_CHARACTERS || (packageFile && (yield* fileHasWord(packageFile, key))))
      return undefined;
    const own = this.modules.filter(({ anchor }) => anchor.application);
    for (const { file } of own.slice(0, MAX_FILES_SEARCHED))
      if (yield* fileIncludes(file, `.${key}`)) return file;
    return undefined;
  }

  /** `via` is the module through which the function was reached. */
  *fileOf(position: Position, ref: WeakRef<object>, via: string | undefined): Job<string | undefined> {
    const { scriptId } = position;
    if (this.files.has(scriptId)) return this.files.get(scriptId);
    // Without its text nothing can be found, which must not be remembered for the script's other functions.
    if (!ref.deref()) return undefined;
    const text = textOf(ref);
    const exporters = yield* this.exportersOf(ref);
    let found: string | undefined;
    for (const file of this.filesByLikelihood(ref, exporters, via)) {
      // Only bundles repeat each other, so one match is enough among packages.
      if (found && file.includes('node_modules')) continue;
      const match = yield* matchIn(file, text, position);
      if (match === 'there' || (match === 'elsewhere' && !found)) found = file;
      if (match === 'there') break;
    }
    // A loader such as tsx, or a test runner, compiles the application in memory, so no file has the text.
    // What a package exports without having its text is Node's.
    found ??= exporters.find((file) => !packageFolderOf(file)) ?? fileOfTestScript(scriptId);
    if (this.files.size < MAX_SCRIPTS) this.files.set(scriptId, found);
    return found;
  }

  /** The one that was loaded last comes first, since the others only pass it on. */
  private *exportersOf(ref: WeakRef<object>): Job<string[]> {
    const exporters: string[] = [];
    for (const module of this.modules) {
      if (exportsFunction(module, ref)) exporters.unshift(module.file);
      yield;
    }
    return exporters;
  }

  private filesByLikelihood(ref: WeakRef<object>, exporters: string[], via: string | undefined): string[] {
    const name = nameOf(ref.deref() ?? {}).toLowerCase();
    const files = this.modules.map(({ file }) => file);
    const folder = via && packageFolderOf(via);
    const isNamedAlike = (file: string) =>
      basename(file).toLowerCase().replace(/[-_]/g, '').startsWith(`${name}.`);
    const likely = [
      ...exporters,
      ...(via ? [via] : []),
      ...(folder ? files.filter((file) => file.startsWith(folder)) : []),
      ...files.filter((file) => !file.includes('node_modules')),
      ...(name ? files.filter(isNamedAlike) : []),
      ...this.allocating,
    ];
    return [...new Set([...likely, ...files])].slice(0, MAX_FILES_SEARCHED);
  }
}

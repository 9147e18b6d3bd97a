// The inspector names a function's script by a number, and tells its URL only to a debugger.
// So the file is found by the function's text, among the modules that are most likely to have it.
import { basename } from 'node:path';
import { packageFolderOf, readSource } from '../locate/files';
import type { Job } from '../schedule/job';
import type { Position } from '../inspect/inspector-reader';
import type { LoadedModule } from '../find/roots';
import { field, isReadable, keysOf, MAX_NAMED_KEYS, nameOf, sourceOf } from '../inspect/values';

const HEAD_CHARACTERS = 400;
const MAX_FILES_SEARCHED = 1000;
const MAX_SCRIPTS = 2000;

function exportsFunction({ anchor }: LoadedModule, ref: WeakRef<object>): boolean {
  const [exports, callable] = [anchor.ref?.deref(), ref.deref()];
  if (!isReadable(exports) || !callable) return false;
  const { keys, count } = keysOf(exports);
  return (
    exports === callable || (count <= MAX_NAMED_KEYS && keys.some((key) => field(exports, key) === callable))
  );
}

export class Scripts {
  modules: readonly LoadedModule[] = [];
  /** The files in which surviving memory is allocated. */
  allocating: readonly string[] = [];
  private readonly files = new Map<string, string | undefined>();

  /** What a profile or the debugger has told. */
  learn(scriptId: string, file: string): void {
    if (this.files.size < MAX_SCRIPTS) this.files.set(scriptId, file);
  }

  /** The first module, of the application or else of a package, that has one of these texts. */
  *mentioning(texts: string[]): Job<string | undefined> {
    for (const { file } of this.modules.slice(0, MAX_FILES_SEARCHED)) {
      const source = readSource(file);
      if (texts.some((text) => source?.includes(text))) return file;
      yield;
    }
    return undefined;
  }

  /** The application's module that uses `.key`, if the package's file that was taken for its home never does. */
  *borrowerOf(key: string, home: string): Job<string | undefined> {
    if (readSource(home)?.includes(key) !== false) return undefined;
    for (const { file } of this.modules
      .filter(({ anchor }) => anchor.application)
      .slice(0, MAX_FILES_SEARCHED)) {
      if (readSource(file)?.includes(`.${key}`)) return file;
      yield;
    }
    return undefined;
  }

  /** `via` is the module through which the function was reached. */
  *fileOf({ scriptId }: Position, ref: WeakRef<object>, via: string | undefined): Job<string | undefined> {
    if (this.files.has(scriptId)) return this.files.get(scriptId);
    const name = nameOf(ref.deref() ?? {}).toLowerCase();
    const head = Buffer.from(sourceOf(ref.deref() ?? Object).slice(0, HEAD_CHARACTERS));
    const exporters: string[] = [];
    for (const module of this.modules) {
      if (exportsFunction(module, ref)) exporters.unshift(module.file);
      yield;
    }
    const files = this.modules.map(({ file }) => file);
    const folder = via && packageFolderOf(via);
    const near = [
      ...exporters,
      ...(via ? [via] : []),
      ...(folder ? files.filter((file) => file.startsWith(folder)) : []),
      ...files.filter((file) => !packageFolderOf(file)),
      ...files.filter(
        (file) => name && basename(file).toLowerCase().replace(/[-_]/g, '').startsWith(`${name}.`),
      ),
      ...this.allocating,
    ];
    const order = [...new Set([...near, ...files])];
    let found: string | undefined;
    for (const file of order.slice(0, MAX_FILES_SEARCHED)) {
      if (readSource(file)?.includes(head)) found = file;
      if (found) break;
      yield;
    }
    // A loader such as tsx compiles in memory, so no file has the text.
    found ??= exporters[0];
    if (this.files.size < MAX_SCRIPTS) this.files.set(scriptId, found);
    return found;
  }
}

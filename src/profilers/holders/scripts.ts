// The inspector names a function's script by a number, and tells its URL only to a debugger.
// So the file is found by the function's text, among the modules that are most likely to have it.
import { packageFolderOf, readSource } from '../sites/files';
import type { Job } from './gauges';
import type { Position } from './mirror';
import type { LoadedModule } from './roots';
import { field, isReadable, keysOf, MAX_NAMED_KEYS, sourceOf } from './values';

const HEAD_CHARACTERS = 400;
const MAX_FILES_SEARCHED = { near: 40, all: 600 };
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
  private readonly files = new Map<string, string | undefined>();

  /** What a profile or the debugger has told. */
  learn(scriptId: string, file: string): void {
    if (this.files.size < MAX_SCRIPTS) this.files.set(scriptId, file);
  }

  /** `thorough` also searches the packages that nothing points to, which is wasted on Node's own classes. */
  *fileOf(
    { scriptId }: Position,
    ref: WeakRef<object>,
    via: string | undefined,
    thorough: boolean,
  ): Job<string | undefined> {
    const known = this.files.get(scriptId);
    if (known ?? (this.files.has(scriptId) && !thorough)) return known;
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
    ];
    const order = [...new Set(thorough ? [...near, ...files] : near)];
    let found: string | undefined;
    for (const file of order.slice(0, MAX_FILES_SEARCHED[thorough ? 'all' : 'near'])) {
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

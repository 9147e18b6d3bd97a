import { statSync } from 'node:fs';
import { isOwnFile, packageFolderOf, readSource } from '../locate/files';
import { scriptIdOf, sourceOf } from '../inspect/values';

/** Searching this much text for one function takes some microseconds. The main module comes first. */
const MAX_BYTES = 128_000;
const HEAD_CHARACTERS = 120;

/** Shorter functions, such as `() => {}`, are found in any program. */
const MIN_CHARACTERS = 16;

/** A larger script is a bundle of the application with its dependencies, so being in it says nothing. */
const MAX_SCRIPT_BYTES = 512_000;
const MAX_SCRIPTS = 1000;

/** Zero if it is no file. */
function fileBytes(file: string): number {
  try {
    return statSync(file).size;
  } catch {
    return 0;
  }
}

/** Tells the application's functions from its dependencies' without asking the inspector, to walk them first. */
export class ApplicationCode {
  private readonly texts: Buffer[] = [];
  private bytes = 0;
  /** Whether each script that a profile has named is the application's. */
  private readonly scripts = new Map<string, boolean>();
  /** All of the application's source is here. */
  isComplete = true;

  add(file: string): void {
    const text = readSource(file, MAX_BYTES - this.bytes);
    if (!text) this.isComplete = false;
    else {
      this.texts.push(text);
      this.bytes += text.length;
    }
  }

  /** Takes files by script id, and returns those of the application that are new. */
  learnScripts(files: ReadonlyMap<string, string>): string[] {
    const learnt: string[] = [];
    for (const [scriptId, file] of files) {
      if (this.scripts.has(scriptId) || this.scripts.size >= MAX_SCRIPTS) continue;
      const bytes = packageFolderOf(file) || isOwnFile(file) ? 0 : fileBytes(file);
      this.scripts.set(scriptId, bytes > 0 && bytes <= MAX_SCRIPT_BYTES);
      if (this.hasScript(scriptId)) learnt.push(file);
    }
    return learnt;
  }

  hasScript(scriptId: string | undefined): boolean {
    return scriptId !== undefined && this.scripts.get(scriptId) === true;
  }

  defines(callable: object): boolean {
    if (this.hasScript(scriptIdOf(callable))) return true;
    const head = sourceOf(callable).slice(0, HEAD_CHARACTERS);
    return head.length >= MIN_CHARACTERS && this.contains(head);
  }

  /** Whether no programmer wrote this key, which is how a user's name is told from a field's. */
  lacks(word: string): boolean {
    return this.isComplete && this.texts.length > 0 && !this.contains(word);
  }

  private contains(text: string): boolean {
    const needle = Buffer.from(text);
    return this.texts.some((source) => source.includes(needle));
  }
}

// To read a bound function, the inspector describes its `this`, which nothing can look at beforehand. Describing runs
// the application's code if that is an error with a getter, and on Node 20 also an heir of a proxy or an array-like
// with a getter. So the loaded scripts are searched for code that makes such objects, and what they bind is left unread.
import { fileBytes, MAX_READ_BYTES } from '../locate/bytes';
import { isOwnFile, packageFolderOf } from '../locate/files';
import type { Job } from '../schedule/job';

/** Longer than any match below, so that none is cut in two. */
const OVERLAP_BYTES = 400;

/** With more names than this, no bound function is read. */
const MAX_NAMES = 5000;

const getterOf = (names: string) =>
  new RegExp(String.raw`\bget\s+(?:${names})\s*\(|\b(?:${names})['"\x60]?\s*[,:]\s*\{[^{}]{0,200}?\bget\b`);

const PROTOTYPE_CHANGE =
  /setPrototypeOf\(|Object\.create\((?!null\))|__proto__\s*[:=][^=]|\.prototype\s*=[^=]/;
const ERROR_CLASS =
  /\bextends\s+[\w$.]*(?:Error|Exception)\b|\bnew\s+[\w$.]*Error\b|\bError\.(?:call|prototype)\b/;

/** Code may make such an object if it has every pattern of one row. */
const HAZARDS: RegExp[][] = [
  [getterOf('message|stack|splice')],
  [getterOf('name'), ERROR_CLASS],
  [getterOf('length'), /(?<![.\w$])splice\s*[(:]|\.splice\s*=[^=]/],
  [/\bnew Proxy\(|\bProxy\.revocable\(/, PROTOTYPE_CHANGE],
];

const BINDING = /\.bind\((?<=([\w$#]{0,100})\.bind\()/g;

/** A larger script is taken for a bundle. It is judged in parts, each about as long as one minified module. */
const MAX_SOURCE_BYTES = MAX_READ_BYTES;
const BUNDLE_PART_BYTES = 8192;

const hasHazard = (text: string) => HAZARDS.some((row) => row.every((pattern) => pattern.test(text)));

/** Says which bound functions can be read without running the application's code. */
export class BoundFunctions {
  /** Until the loaded scripts have been searched once, none can. */
  isReady = false;
  /** For the report, once a function has been refused. */
  skipped: string | undefined;
  private readonly searched = new Set<string>();
  /** What the code with a hazard binds. An anonymous function has the empty name. */
  private readonly unsafeNames = new Set<string>();
  /** The application's objects travel between its files, so a hazard in one of them rules out every function. */
  private isAnyUnsafe = false;

  /** Searches the files that are new. */
  *search(files: readonly string[]): Job {
    for (const file of files) {
      if (this.isAnyUnsafe || this.searched.has(file) || isOwnFile(file)) continue;
      yield* this.searchFile(file);
      this.searched.add(file);
    }
    this.isReady = true;
  }

  /** `name` is the function's own, such as `bound poll`. */
  isSafe(name: string): boolean {
    if (this.isReady && !this.isAnyUnsafe && !this.unsafeNames.has(name.replace(/^(bound )+/, '')))
      return true;
    this.skipped = "Some bound functions were not read, since that might have run the application's code.";
    return false;
  }

  private *searchFile(file: string): Job {
    const bytes = fileBytes(file);
    // Any number of files may be missing or empty, so each is a step too.
    if (!bytes?.size) return yield;
    const isOwnSource = !packageFolderOf(file) && bytes.size <= MAX_SOURCE_BYTES;
    const partBytes = bytes.size <= MAX_SOURCE_BYTES ? MAX_SOURCE_BYTES : BUNDLE_PART_BYTES;
    for (let offset = 0; offset < bytes.size; offset += MAX_READ_BYTES - OVERLAP_BYTES) {
      const chunk = bytes.read(offset, MAX_READ_BYTES);
      const text = isOwnSource || chunk.includes('.bind(') ? chunk.toString('latin1') : '';
      for (let start = 0; start < text.length; start += partBytes) {
        const part = text.slice(Math.max(0, start - OVERLAP_BYTES), start + partBytes);
        if (isOwnSource) this.isAnyUnsafe ||= hasHazard(part);
        else if (part.includes('.bind(') && hasHazard(part)) this.noteBindings(part);
      }
      yield;
    }
  }

  private noteBindings(text: string): void {
    // A match would keep the whole text alive, so the name is copied.
    for (const [, name = ''] of text.matchAll(BINDING)) this.unsafeNames.add(Buffer.from(name).toString());
    this.isAnyUnsafe ||= this.unsafeNames.size > MAX_NAMES;
  }
}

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

/** A script may make such an object if it has every pattern of one row. */
const HAZARDS: RegExp[][] = [
  [getterOf('message|stack|splice')],
  [getterOf('name'), ERROR_CLASS],
  [getterOf('length'), /(?<![.\w$])splice\s*[(:]|\.splice\s*=[^=]/],
  [/\bnew Proxy\(|\bProxy\.revocable\(/, PROTOTYPE_CHANGE],
];

const BINDING = /\.bind\((?<=([\w$#]{0,100})\.bind\()/g;

function* readInParts(file: string, take: (text: string) => void): Job {
  const bytes = fileBytes(file);
  for (let offset = 0; bytes && offset < bytes.size; offset += MAX_READ_BYTES - OVERLAP_BYTES) {
    take(bytes.read(offset, MAX_READ_BYTES).toString('latin1'));
    yield;
  }
}

function* makesHazard(file: string): Job<boolean> {
  const missing = new Set(HAZARDS.flat());
  yield* readInParts(file, (text) => {
    for (const pattern of missing) if (pattern.test(text)) missing.delete(pattern);
  });
  return HAZARDS.some((row) => !row.some((pattern) => missing.has(pattern)));
}

/** Says which bound functions can be read without running the application's code. */
export class BoundFunctions {
  /** Until the loaded scripts have been searched once, none can. */
  isReady = false;
  /** For the report, once a function has been refused. */
  skipped: string | undefined;
  private readonly searched = new Set<string>();
  /** What the scripts with a hazard bind. An anonymous function has the empty name. */
  private readonly unsafeNames = new Set<string>();
  /** The application's objects travel between its files, so a hazard in one of them rules out every function. */
  private isAnyUnsafe = false;

  /** Searches the files that are new. */
  *search(files: readonly string[]): Job {
    for (const file of files) {
      if (this.isAnyUnsafe || this.searched.has(file) || isOwnFile(file)) continue;
      if (yield* makesHazard(file)) {
        if (packageFolderOf(file)) yield* readInParts(file, (text) => this.noteBindings(text));
        this.isAnyUnsafe = !packageFolderOf(file) || this.unsafeNames.size > MAX_NAMES;
      }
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

  private noteBindings(text: string): void {
    // A match would keep the whole text alive, so the name is copied.
    for (const [, name = ''] of text.matchAll(BINDING)) this.unsafeNames.add(Buffer.from(name).toString());
  }
}

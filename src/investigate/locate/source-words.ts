// Decides whether a name may leave the process: only if it stands in the source of the application, of one of
// its packages, or of Node. A name that was made at run time, such as a user's, stands in none of them.
import type { Job } from '../schedule/job';
import { CONTEXT_BYTES, fileBytes, findText } from './bytes';
import { packageFolderOf } from './files';
import { nodeSources } from './node-sources';
import { isWordByte } from './tokens';

/** Programmers rarely write longer names. */
const MAX_WORD_LENGTH = 100;

/** The search for one word ends here, and the word is then hidden. */
const MAX_SEARCHED = { files: 8000, bytes: 128_000_000 };
const MAX_REMEMBERED = 1000;

/** What `require` and `import` load that is not code. */
const DATA_FILE = /\.(json[5c]?|node|wasm|ya?ml|toml|txt|csv)$/i;

/** The commonest names of Node's own, which are known even where its sources cannot be read. */
const NODE_WORDS = new Set(
  `prototype constructor exports children default _events kEvents abort _readableState _writableState kState
  buffer buffered sockets freeSockets requests _onTimeout _timerArgs EventEmitter Socket Server Timeout`.split(
    /\s+/,
  ),
);

const IDENTIFIER = /^#?[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;
const WORD_CHARACTER = /[\p{ID_Continue}$#]/u;
const IN_COMMENT = /(?:^|\n)\s*(?:\* |\/\/)[^\n]*$|[\s;,{]\/\/[^\n]*$|\/\*[*!\s](?:(?!\*\/).)*$/s;

/** In code, only a keyword stands before a name with nothing but a space between them. */
const AFTER_WORD = /(?:^|[^\w$])([\w$]+) $/;
const KEYWORD =
  /^(const|let|var|function|class|extends|new|return|static|async|await|[gs]et|typeof|in|of|as|case|else|default|import|export|delete|throw|yield|private|protected|public|readonly|enum|namespace|instanceof)$/;

/** Whether `word`, between these texts, is a name or a whole string in code, and not part of prose or of data. */
function isWrittenAsCode(word: string, before: string, after: string, inPackage: boolean): boolean {
  const [left, right] = [before.at(-1) ?? '\n', after[0] ?? '\n'];
  const isQuoted = left === right && `'"\``.includes(left);
  if (isQuoted) {
    // A bundler puts a JSON file into a string. In code, it would not quote such a key.
    if (IDENTIFIER.test(word) && /[{,]"$/.test(before) && after.startsWith('":')) return false;
    // Packages have lists of first names, of places and of domains.
    if (inPackage && /[[,]\s*.$/.test(before) && /^.\s*,/.test(after)) return false;
    if (inPackage && /,\s*.$/.test(before) && /^.\s*\]/.test(after)) return false;
  } else {
    if (!IDENTIFIER.test(word) || WORD_CHARACTER.test(left) || WORD_CHARACTER.test(right)) return false;
    // Part of a longer string, of a path or of an address.
    if (/['"`@/\\]/.test(left) || /['"@]/.test(right)) return false;
    const previous = AFTER_WORD.exec(before)?.[1];
    if (previous !== undefined && !KEYWORD.test(previous)) return false;
  }
  return !IN_COMMENT.test(before);
}

/** Whether a text has the word as code. */
export function textHasWord(text: string, word: string, inPackage = false): boolean {
  for (let index = text.indexOf(word); index >= 0; index = text.indexOf(word, index + 1)) {
    const end = index + word.length;
    if (isWordByte(text.charCodeAt(index - 1)) || isWordByte(text.charCodeAt(end))) continue;
    const before = text.slice(Math.max(0, index - CONTEXT_BYTES), index);
    if (isWrittenAsCode(word, before, text.slice(end, end + CONTEXT_BYTES), inPackage)) return true;
  }
  return false;
}

/** Whether a file of code has the word as code. `searched` counts the bytes. */
export function* fileHasWord(file: string, word: string, searched = { bytes: 0 }): Job<boolean> {
  const bytes = DATA_FILE.test(file) ? undefined : fileBytes(file);
  if (!bytes || word === '' || word.length > MAX_WORD_LENGTH) return false;
  searched.bytes += bytes.size;
  const [length, inPackage] = [Buffer.byteLength(word), packageFolderOf(file) !== undefined];
  const accept = (chunk: Buffer, index: number) => {
    const end = index + length;
    if (isWordByte(chunk[index - 1]) || isWordByte(chunk[end])) return false;
    const before = chunk.toString('utf8', Math.max(0, index - CONTEXT_BYTES), index);
    return isWrittenAsCode(word, before, chunk.toString('utf8', end, end + CONTEXT_BYTES), inPackage);
  };
  return (yield* findText(bytes, word, { accept })) >= 0;
}

/** Node's largest module is over a megabyte, so its text is searched in parts of this length. */
const NODE_PART_LENGTH = 32_768;

function* nodeHasWord(word: string): Job<boolean> {
  for (const source of nodeSources()) {
    if (!source.includes(word)) {
      yield;
      continue;
    }
    for (let start = 0; start < source.length;) {
      const lineEnd = source.indexOf('\n', start + NODE_PART_LENGTH);
      const end = lineEnd < 0 ? source.length : lineEnd;
      if (textHasWord(source.slice(start, end), word, true)) return true;
      start = end;
      yield;
    }
  }
  return false;
}

export class SourceWords {
  /** The scripts that are loaded. */
  loadedFiles: () => readonly string[] = () => [];
  /** For a word that was not found, how many files there were then. True for one that was. */
  private readonly known = new Map<string, true | number>();

  /** Whether the word may be shown. `near` are the files most likely to have it. */
  *has(word: string, near: readonly (string | undefined)[] = []): Job<boolean> {
    if (NODE_WORDS.has(word) || this.known.get(word) === true) return true;
    if (word === '' || word.length > MAX_WORD_LENGTH) return false;
    const searched = { bytes: 0 };
    let found = false;
    for (const file of new Set(near))
      found ||= file !== undefined && (yield* fileHasWord(file, word, searched));
    // The entry script is in no list of modules where Node's own cannot be read.
    const files = [...process.argv.slice(1, 2), ...this.loadedFiles().slice(0, MAX_SEARCHED.files)];
    if (!found && this.known.get(word) !== files.length) found = yield* this.search(word, files, searched);
    if (this.known.size >= MAX_REMEMBERED) this.known.clear();
    this.known.set(word, found || files.length);
    return found;
  }

  /** The application's files first, then Node's, then those of packages. */
  private *search(word: string, files: readonly string[], searched: { bytes: number }): Job<boolean> {
    for (const inPackages of [false, true]) {
      if (inPackages && (yield* nodeHasWord(word))) return true;
      for (const file of files) {
        if (searched.bytes > MAX_SEARCHED.bytes) break;
        if (file.includes('node_modules') === inPackages && (yield* fileHasWord(file, word, searched)))
          return true;
      }
    }
    return false;
  }
}

// Splits JavaScript or TypeScript into tokens, a chunk at a time and in constant memory.
// A parser would need the whole of a bundle as one string, and would pause the process while it built a tree.
import type { Job } from '../schedule/job';
import type { Bytes } from './bytes';
import { columnsOf, type TextPosition } from './script-text';

/** The text of any word that was not asked for, and of a number. */
const OTHER_WORD = '<word>';

/** The text of a string, a template or a regular expression. */
const LITERAL = '<literal>';

/** One object serves all tokens, so a visitor copies what it keeps. */
export interface Token extends TextPosition {
  /** A word that was asked for, one character of punctuation, `=>`, `==`, `OTHER_WORD` or `LITERAL`. */
  text: string;
  startsLine: boolean;
}

/** Returns true to stop the scan. */
type TokenVisitor = (token: Readonly<Token>) => boolean;

/** A slash after one of these starts a regular expression. After any other word it divides. */
const BEFORE_EXPRESSION = new Set(
  'return typeof case in of void delete do else yield await throw'.split(' '),
);

/** What follows the parentheses after one of these is a statement, not a function's body. */
export const CONTROL_KEYWORDS = new Set(['if', 'while', 'for', 'switch', 'with']);

const Mode = {
  code: 0,
  word: 1,
  afterSlash: 2,
  afterEquals: 3,
  string: 4,
  template: 5,
  regex: 6,
  regexClass: 7,
  lineComment: 8,
  blockComment: 9,
} as const;

const code = (character: string) => character.charCodeAt(0);
const [LINE_FEED, SPACE, SLASH, BACKSLASH, STAR, DOLLAR] = [10, 32, 47, 92, 42, 36];
const [EQUALS, GREATER, BACKTICK, OPEN_BRACE, OPEN_SQUARE, CLOSE_SQUARE] = [61, 62, 96, 123, 91, 93];

const CHARACTERS = Array.from({ length: 128 }, (_, byte) => String.fromCharCode(byte));
const WORD_BYTES = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte > 127 || /[\w$#]/.test(CHARACTERS[byte]!)),
);

export const isWordByte = (byte: number | undefined): boolean => WORD_BYTES[byte ?? 0] === 1;

/** Words are compared by this, so that no string is made for one. It stays within V8's small integers. */
const addToHash = (hash: number, byte: number) => (Math.imul(hash ^ byte, 0x01000193) + 1) & 0x3fffffff;

class Tokenizer {
  private readonly words = new Map<number, string>();
  private readonly token: Token = { text: ';', line: 0, column: 0, startsLine: true };
  /** For each open `(`, whether a statement follows it. For each open `{`, whether a template goes on after it. */
  private readonly brackets: boolean[] = [];
  private mode: number = Mode.code;
  private line = 0;
  private column = 0;
  private hash = 0;
  private quote = 0;
  /** The byte before this one, or 0 if it was escaped or began the comment. */
  private previous = 0;
  private regexMayStart = true;
  stopped = false;

  constructor(
    words: Iterable<string>,
    private readonly visit: TokenVisitor,
  ) {
    for (const word of [...BEFORE_EXPRESSION, ...CONTROL_KEYWORDS, ...words])
      this.words.set(Buffer.from(word).reduce(addToHash, 0), word);
  }

  feed(chunk: Uint8Array): void {
    for (let index = 0; index < chunk.length && !this.stopped; index++) {
      const byte = chunk[index]!;
      if (this.mode === Mode.word && WORD_BYTES[byte] === 1) this.hash = addToHash(this.hash, byte);
      else if (this.mode === Mode.code || !this.continueToken(byte)) this.startToken(byte);
      if (byte !== LINE_FEED) this.column += columnsOf(byte);
      else [this.line, this.column] = [this.line + 1, 0];
    }
  }

  private emit(text: string, regexMayStart: boolean): void {
    this.token.text = text;
    this.regexMayStart = regexMayStart;
    this.mode = Mode.code;
    this.stopped ||= this.visit(this.token);
    this.token.startsLine = false;
  }

  private startToken(byte: number): void {
    const { token } = this;
    if (byte === LINE_FEED) token.startsLine = true;
    if (byte <= SPACE) return;
    token.line = this.line;
    token.column = this.column;
    this.previous = 0;
    if (WORD_BYTES[byte] === 1) {
      this.mode = Mode.word;
      this.hash = addToHash(0, byte);
    } else if (byte === SLASH) this.mode = Mode.afterSlash;
    else if (byte === EQUALS) this.mode = Mode.afterEquals;
    else if (byte === BACKTICK) this.mode = Mode.template;
    else if (byte === code('"') || byte === code("'")) {
      this.mode = Mode.string;
      this.quote = byte;
    } else this.punctuate(CHARACTERS[byte]!);
  }

  private punctuate(text: string): void {
    const last = this.token.text;
    if (text === '(' || text === '{') this.brackets.push(text === '(' && CONTROL_KEYWORDS.has(last));
    const resumes = (text === ')' || text === '}') && this.brackets.pop() === true;
    const isIncrement = text === last && (text === '+' || text === '-');
    if (text === '}' && resumes) {
      this.emit(']', false);
      this.mode = Mode.template;
    } else this.emit(text, text === ')' ? resumes : text !== ']' && !isIncrement);
  }

  /** Says whether the byte belongs to the token or comment that is under way. */
  private continueToken(byte: number): boolean {
    switch (this.mode) {
      case Mode.word: {
        const word = this.words.get(this.hash) ?? OTHER_WORD;
        this.emit(word, word !== OTHER_WORD && this.token.text !== '.' && BEFORE_EXPRESSION.has(word));
        return false;
      }
      case Mode.afterEquals:
        this.emit(byte === GREATER ? '=>' : byte === EQUALS ? '==' : '=', true);
        return byte === GREATER || byte === EQUALS;
      case Mode.afterSlash:
        if (byte === SLASH || byte === STAR) this.mode = byte === STAR ? Mode.blockComment : Mode.lineComment;
        else if (this.regexMayStart) {
          this.mode = Mode.regex;
          this.continueLiteral(byte);
        } else this.emit('/', true);
        return this.mode !== Mode.code;
      case Mode.lineComment:
        if (byte === LINE_FEED) this.mode = Mode.code;
        return byte !== LINE_FEED;
      case Mode.blockComment:
        if (byte === SLASH && this.previous === STAR) this.mode = Mode.code;
        if (byte === LINE_FEED) this.token.startsLine = true;
        this.previous = byte;
        return true;
      default:
        this.continueLiteral(byte);
        return true;
    }
  }

  private continueLiteral(byte: number): void {
    const { mode, previous } = this;
    if (previous === BACKSLASH && byte === code('\r')) return;
    this.previous = previous === BACKSLASH ? 0 : byte;
    if (previous === BACKSLASH) return;
    if (mode === Mode.template) {
      if (byte === BACKTICK) this.emit(LITERAL, false);
      else if (byte === OPEN_BRACE && previous === DOLLAR) {
        // A substitution opens no scope, so it is passed on as square brackets.
        this.brackets.push(true);
        this.emit('[', true);
      }
    }
    // Only a template spans lines, so a line's end also undoes a wrong guess, as in JSX.
    else if (byte === LINE_FEED) this.emit(LITERAL, false);
    else if (mode === Mode.regexClass) this.mode = byte === CLOSE_SQUARE ? Mode.regex : mode;
    else if (byte === (mode === Mode.regex ? SLASH : this.quote)) this.emit(LITERAL, false);
    else if (mode === Mode.regex && byte === OPEN_SQUARE) this.mode = Mode.regexClass;
  }
}

/** A token takes many calls, so before V8 has compiled them a step of this size already takes a millisecond or two. */
const STEP_BYTES = 1024;

/** Shows each token to `visit`, until it returns true. Only `words`, and a few keywords, keep their text. */
export function* scanTokens(bytes: Bytes, words: Iterable<string>, visit: TokenVisitor): Job {
  const tokenizer = new Tokenizer(words, visit);
  for (let offset = 0; !tokenizer.stopped;) {
    const chunk = bytes.read(offset, STEP_BYTES);
    if (chunk.length === 0) return tokenizer.feed(Uint8Array.of(LINE_FEED, code(';')));
    tokenizer.feed(chunk);
    offset += chunk.length;
    yield;
  }
}

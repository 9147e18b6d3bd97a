// Finds where a property gets its value: the nearest thing that a property has to a declaration.
import type { Job } from '../schedule/job';
import type { Bytes } from './bytes';
import { isBefore, type TextPosition } from './script-text';
import { scanTokens } from './tokens';

const MODIFIERS = ['static', 'private', 'protected', 'public', 'readonly', 'declare', 'override'];
const BEFORE_FIELD = new Set(['{', '}', ';', ...MODIFIERS]);

interface Block {
  isClass: boolean;
  /** Where a class declares the field in its body. */
  field?: TextPosition;
}

/** Where the class at `classAt` declares `key`, or first assigns `this.key`. V8 places a class at its constructor, if it has one. */
export function* findField(script: Bytes, key: string, classAt: TextPosition): Job<TextPosition | undefined> {
  const open: Block[] = [];
  let [last, second, reached] = [';', ';', false];
  /** The depth at which the next brace opens a class's body, or -1. */
  let classDepth = -1;
  let body: Block | undefined;
  let assignment: TextPosition | undefined;
  let mention: { position: TextPosition; as: 'field' | 'assignment' } | undefined;
  yield* scanTokens(script, [key, 'class', 'this', ...MODIFIERS], (token) => {
    const { text, line, column } = token;
    const block = open.at(-1);
    if (!reached && !isBefore(token, classAt)) {
      reached = true;
      if (block?.isClass) body = block;
    }
    if (mention?.as === 'field' && block && text !== '(') block.field ??= mention.position;
    if (mention?.as === 'assignment' && reached && '=?|'.includes(text)) assignment ??= mention.position;
    mention = undefined;
    if (text === key && last === '.' && second === 'this')
      mention = { position: { line, column }, as: 'assignment' };
    else if (text === key && block?.isClass && last !== '.' && (token.startsLine || BEFORE_FIELD.has(last)))
      mention = { position: { line, column }, as: 'field' };
    else if (text === 'class' && last !== '.') classDepth = open.length;
    else if (text === ':' && last === 'class') classDepth = -1;
    else if (text === '{' || text === '(') {
      const isClass = text === '{' && open.length === classDepth;
      open.push({ isClass });
      if (isClass && reached) body ??= open.at(-1);
      if (isClass) classDepth = -1;
    } else if ((text === '}' || text === ')') && open.pop() === body && body) return true;
    second = last;
    last = text;
    return body ? body.field !== undefined : assignment !== undefined;
  });
  return body?.field ?? assignment;
}

/** Where a script first assigns `.key`, or else where an object literal first has that key. */
export function* findAssignment(script: Bytes, key: string): Job<TextPosition | undefined> {
  let last = ';';
  let found: TextPosition | undefined;
  let inLiteral: TextPosition | undefined;
  let mention: { position: TextPosition; isMember: boolean } | undefined;
  yield* scanTokens(script, [key], ({ text, line, column }) => {
    if (mention?.isMember && text === '=') found = mention.position;
    if (mention?.isMember === false && text === ':') inLiteral ??= mention.position;
    // The first characters of `??=` and `||=` keep the mention.
    if (text !== '?' && text !== '|') mention = undefined;
    if (text === key && '.{,'.includes(last))
      mention = { position: { line, column }, isMember: last === '.' };
    last = text;
    return found !== undefined;
  });
  return found ?? inLiteral;
}

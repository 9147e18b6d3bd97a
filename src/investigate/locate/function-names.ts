// A function's name is whatever the program last set it to, and after minifying it is not what was written.
import { textHasWord } from './source-words';
import { positionIn, type Excerpt, type TextPosition } from './script-text';

/** A class may have this much text, its fields, between its name and its constructor, where V8 places it. */
export const EXCERPT_BYTES = { before: 4096, after: 128 };

/** A function's name is at most this far before its parameters. */
const NEAR_CHARACTERS = 160;

/** Where the script has the name of the function or class that starts at the excerpt's position. */
export function positionOfName(excerpt: Excerpt, name: string): TextPosition | undefined {
  if (!/^[\w$]+$/.test(name)) return undefined;
  const word = `(?<![\\w$])${name.replaceAll('$', '\\$')}(?![\\w$])`;
  const { text, index } = excerpt;
  const nearStart = Math.max(0, index - NEAR_CHARACTERS);
  // `function name(`, `name(`, `name = (` and `name: async function (`.
  const asFunction = new RegExp(`${word}\\s*(?:[=:]\\s*(?:async\\s*)?(?:function\\s*\\*?\\s*)?)?$`);
  const near = text.slice(nearStart, index).search(asFunction);
  if (near >= 0) return positionIn(excerpt, nearStart + near);
  // A stack trace places a function at its keyword, not at its parameters.
  const afterKeyword = new RegExp(`^((?:async\\s+)?function[\\s*]+)${word}`).exec(text.slice(index));
  if (afterKeyword) return positionIn(excerpt, index + afterKeyword[1]!.length);
  const asClass = new RegExp(`(?<=\\bclass )${word}|${word}(?=\\s*=\\s*class\\b)`, 'g');
  const last = [...text.slice(0, index + 'class '.length + name.length + 1).matchAll(asClass)].at(-1);
  return last && positionIn(excerpt, last.index);
}

/** V8 joins the names in `Store.prototype.add = function`. Each is then written just before the function. */
export function isWrittenAt({ text, index }: Excerpt, name: string): boolean {
  const near = text.slice(Math.max(0, index - NEAR_CHARACTERS), index + EXCERPT_BYTES.after);
  const asMethod = name.replace(/\.(?=[^.]+$)/, '.prototype.');
  if (name.includes('.') && (near.includes(`${name} =`) || near.includes(`${name}=`))) return true;
  return (name.includes('.') && near.includes(asMethod)) || textHasWord(near, name);
}

/** What the language puts before a name, and the name itself. */
export function splitFunctionName(name: string): [prefix: string, name: string] {
  const prefix = /^(?:(?:bound|get|set) )*/.exec(name)![0];
  return [prefix, name.slice(prefix.length)];
}

import type { StackEntry } from '../../model/profiles';

/** A variable, a property, a call such as `.get(*)`, or anything in square brackets. */
const STEP = /\[(?:'(?:[^'\\]|\\.)*'|[^\]])*\]?|(?:\.|\u2192 ?)?(?:\([^)]*\)|[^.[\u2192])+|./gsu;
const MAX_STEPS = 32;

/** A reference path as a stack: its file, then one entry for each step. An entry's name is the path up to it. */
export function stackOfPath(
  path: string,
  place: Pick<StackEntry, 'file' | 'line' | 'foreign'>,
): StackEntry[] {
  const { file, line, foreign } = place;
  const texts: string[] = path.match(STEP) ?? [];
  if (texts.length > MAX_STEPS) texts.push(texts.splice(MAX_STEPS - 1).join(''));
  const steps = texts.map((text, index) => ({
    name: texts
      .slice(0, index + 1)
      .join('')
      .trim(),
    label: text.trim(),
    file,
    // The line is that of the holder, at the path's end.
    line: index === texts.length - 1 ? line : undefined,
    foreign,
  }));
  return file ? [{ name: file, foreign }, ...steps] : steps;
}

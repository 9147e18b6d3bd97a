import { printable } from '../../model/format';
import type { Heap } from '../graph/classes';
import { isString, NodeKind, rawName, ROOT } from '../graph/graph';

/** Enough to recognise a name or a text, and little enough for a table. */
const MAX_TEXT_LENGTH = 120;

/** Text from the heap as it may be printed. */
export function shown(text: string): string {
  if (text.length <= MAX_TEXT_LENGTH) return printable(text);
  return `${printable(text.slice(0, MAX_TEXT_LENGTH).replace(/[\ud800-\udbff]$/, ''))}…`;
}

export const quoted = (text: string) => `"${shown(text.replace(/["\\]/g, '\\$&'))}"`;

/** A node's constructor, or a function's name. With `strings`, the text of a string or a pattern. */
export function nameOf(heap: Heap, node: number, strings: boolean): string {
  if (node === ROOT) return '(roots)';
  const kind = heap.nodeKind[node]!;
  if (kind === NodeKind.closure) return `${shown(rawName(heap, node)) || 'function '}()`;
  if (kind === NodeKind.synthetic) return shown(rawName(heap, node));
  if (strings && kind === NodeKind.regexp) return shown(rawName(heap, node));
  if (strings && kind === NodeKind.string) return quoted(rawName(heap, node));
  return isString(kind) ? '(string)' : shown(heap.classNames[heap.classOf[node]!]!);
}

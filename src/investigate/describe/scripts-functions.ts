// What naming asks the inspector about a function.
import type { PathRoot } from '../count/reference-path';
import { isNodeScope } from '../find/shapes';
import type { InspectorReader, Position } from '../inspect/inspector-reader';
import { pick } from '../inspect/collections';
import { field, isReadable, keysOf, namesIn } from '../inspect/values';
import type { TextPosition } from '../locate/script-text';

/** Enough to tell one scope of minified code from another. */
const MAX_SIBLINGS = 12;

export function textPositionOf({ lineNumber, columnNumber }: Position): TextPosition {
  return { line: lineNumber, column: columnNumber };
}

/** Undefined for Node's own functions. A class that is too large to inspect is where its first method is. */
export function positionOf(
  ref: WeakRef<object>,
  inspector: InspectorReader | undefined,
): Position | undefined {
  const callable = ref.deref();
  if (!callable || !inspector) return undefined;
  const prototype = field(callable, 'prototype');
  const key = isReadable(prototype) && keysOf(prototype).keys.find((one) => one !== 'constructor');
  const method = key ? field(prototype, key) : undefined;
  let closure = inspector.closure(callable);
  if (!closure.position && typeof method === 'function' && isReadable(method))
    closure = inspector.closure(method);
  const isNodes = closure.scopes.some(({ topLevel, variables }) => topLevel && isNodeScope(variables));
  return isNodes ? undefined : closure.position;
}

/** The function that a bound function calls. */
export function boundTargetOf(
  ref: WeakRef<object>,
  inspector: InspectorReader | undefined,
): WeakRef<object> | undefined {
  const closure = inspector?.closure(ref.deref() ?? Object);
  const target = closure?.position ? undefined : closure?.scopes[0]?.variables.target;
  return isReadable(target) ? new WeakRef(target) : undefined;
}

/** The names of some other variables in the scope that has this one. */
export function siblingsOf(
  { name, variable }: PathRoot,
  reader: WeakRef<object>,
  inspector: InspectorReader | undefined,
): string[] {
  const callable = reader.deref();
  const scope =
    typeof callable === 'function' ? inspector?.closure(callable).scopes.at(variable!.depth) : undefined;
  const names = namesIn(scope?.variables ?? {}).filter((other) => other !== name && other !== 'this');
  return pick(names, MAX_SIBLINGS);
}

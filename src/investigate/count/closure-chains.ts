// A closure that captures the one before it, as when a method is wrapped again on every call, is a linked
// list whose links only the inspector can see.
import type { InspectorReader } from '../inspect/inspector-reader';
import { field, hasOwn, isReadable, namesIn, sourceOf, type Key } from '../inspect/values';

/** Each link is a round trip to the inspector, so a count follows no more than this, and is a lower bound. */
const MAX_HOPS = 24;

/** Frameworks wrap a function in the same wrapper a few times, and mean to. */
const MIN_LINKS = 3;

export interface ClosureChain {
  kind: 'closures';
  /** The captured variable, and the keys from its value to the previous closure. */
  variable: string;
  keys: Key[];
  /** The newest closure at the last count. */
  head?: WeakRef<object>;
  length: number;
}

function previous(
  closure: object,
  { variable, keys }: ClosureChain,
  inspector: InspectorReader,
): object | undefined {
  const scope = inspector
    .closure(closure)
    .scopes.find(({ topLevel, variables }) => !topLevel && hasOwn(variables, variable));
  const value = keys.reduce(field, field(scope?.variables, variable));
  const twin = typeof value === 'function' && isReadable(value) && value !== closure;
  return twin && sourceOf(value) === sourceOf(closure) ? value : undefined;
}

export function linksFrom(
  head: object,
  chain: ClosureChain,
  inspector: InspectorReader,
  wanted: number,
): object[] {
  const links: object[] = [];
  for (let link = previous(head, chain, inspector); link; link = previous(link, chain, inspector))
    if (links.push(link) >= wanted) break;
  return links;
}

/** `key` is the property that holds the closure, if any. */
export function chainFrom(
  closure: object,
  key: Key | undefined,
  inspector: InspectorReader,
): ClosureChain | undefined {
  const [innermost] = inspector.closure(closure).scopes;
  if (!innermost || innermost.topLevel) return undefined;
  return namesIn(innermost.variables)
    .slice(0, MAX_HOPS)
    .flatMap((variable) =>
      (key === undefined ? [[]] : [[], [key]]).map((keys) => ({
        kind: 'closures' as const,
        variable,
        keys,
        length: 0,
      })),
    )
    .find((chain) => linksFrom(closure, chain, inspector, MIN_LINKS).length === MIN_LINKS);
}

/** Adds the links that have come since the last count. */
export function* countLinks(
  head: WeakRef<object>,
  chain: ClosureChain,
  inspector: InspectorReader,
): Generator<void, number, void> {
  const step = (ref: WeakRef<object>) => {
    const link = previous(ref.deref() ?? Object, chain, inspector);
    return link && new WeakRef(link);
  };
  let cursor: WeakRef<object> | undefined = head;
  let hops = 0;
  for (; cursor && hops < MAX_HOPS && cursor.deref() !== chain.head?.deref(); hops++) {
    cursor = step(cursor);
    yield;
  }
  chain.head = head;
  return (chain.length = cursor ? chain.length + hops : hops);
}

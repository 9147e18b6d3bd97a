// The outermost scopes that the walk has read. A script has one, but a bundler's chunk has one for each of its modules,
// and the inspector does not say which is which. So a scope is known by how many variables it has, and by some values.
import { pick } from '../inspect/collections';
import { field, isReadable, namesIn } from '../inspect/values';

const MAX_READERS = 4;
const COMPARED_VALUES = 3;

/** A script with more has a function whose every call makes such a scope. */
const MAX_SCOPES_PER_SCRIPT = 2000;

interface TopLevel {
  variables: number;
  values: [name: string, value: WeakRef<object>][];
  /** Functions that see it. */
  readers: WeakRef<object>[];
}

/** Functions are preferred, since their variables are seldom assigned again. */
function distinguishingValues(scope: object, names: string[]): TopLevel['values'] {
  const objects = names.filter((name) => isReadable(field(scope, name)));
  const functions = objects.filter((name) => typeof field(scope, name) === 'function');
  const chosen = pick(functions.length >= COMPARED_VALUES ? functions : objects, COMPARED_VALUES);
  return chosen.map((name) => [name, new WeakRef(field(scope, name) as object)]);
}

export class TopLevels {
  private readonly byScript = new Map<string, TopLevel[]>();

  /** Whether any outermost scope of the script has been read. */
  has(scriptId: string): boolean {
    return this.byScript.has(scriptId);
  }

  /** The first time that a scope is met, gives the list of the functions that see it. Later ones are added to that. */
  meet(scriptId: string, scope: object, reader: WeakRef<object>): WeakRef<object>[] | undefined {
    const names = namesIn(scope);
    const scopes = this.byScript.get(scriptId) ?? [];
    const known = scopes.find(
      ({ variables, values }) =>
        variables === names.length && values.every(([name, ref]) => field(scope, name) === ref.deref()),
    );
    if (known && known.readers.length < MAX_READERS) known.readers.push(reader);
    if (known || scopes.length >= MAX_SCOPES_PER_SCRIPT) return undefined;
    const values = distinguishingValues(scope, names);
    const readers = [reader];
    // One that has only primitives cannot be told from another, and is cheap to read again.
    if (values.length > 0) scopes.push({ variables: names.length, values, readers });
    this.byScript.set(scriptId, scopes);
    return readers;
  }
}

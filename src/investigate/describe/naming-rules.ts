// Decides where a holder's path starts: at a variable, or at the class of the object that has the field.
import type { Step } from '../count/reference-path';
import type { SourceLocation } from '../locate/locator';

/** A longer path reads better from the class of the object that has the field. */
const MAX_READABLE_STEPS = 4;

/** Names that a compiler or the language gave, which mean nothing to the reader. */
const MEANINGLESS = /^(this|_this\d*|self|that|target|arguments?\d*|exports|_[a-z]|\..*|\[\*\])$/;

/** A variable, a module's exports or a class, at which a path may start. */
export interface PathStart {
  /** Empty for a module's exports. */
  name: string;
  /** How many of the path's steps it replaces. */
  index: number;
  location?: SourceLocation;
}

export const isMeaningless = (name: string): boolean => MEANINGLESS.test(name);

export const isInApplication = (start: PathStart | undefined): boolean => start?.location?.package === null;

export const isInPackage = (start: PathStart | undefined): boolean => Boolean(start?.location?.package);

/** `this.seen`, or a root such as a timer. An export's name, as in `store.seen`, says enough. */
function saysNothing(start: PathStart, steps: readonly Step[]): boolean {
  const isNamedExport = start.name === '' && steps.length > start.index + 1;
  return !isNamedExport && (isMeaningless(start.name) || (!start.location && start.name !== 'globalThis'));
}

/** The application's own variable is kept for a long way into a package, since it is what the reader knows. */
function isTooLong(start: PathStart, owner: PathStart, steps: readonly Step[]): boolean {
  return (
    steps.length - start.index > MAX_READABLE_STEPS && (!isInApplication(start) || isInApplication(owner))
  );
}

/** An emitter leads to its listeners' objects, but does not own them. */
function passesThroughListener(start: PathStart, owner: PathStart, steps: readonly Step[]): boolean {
  return steps.slice(start.index, owner.index).some((step) => 'key' in step && step.key === '_events');
}

/** Whether the path reads better from `owner`, the class of the last instance on it, than from `start`. */
export function readsBetterFromClass(start: PathStart, owner: PathStart, steps: readonly Step[]): boolean {
  if (owner.name === '' || owner.name === '[*]') return false;
  const packageHoldsApplicationObject = isInPackage(start) && isInApplication(owner);
  const isWholeExport = start.name === '' && owner.index === 0;
  return (
    saysNothing(start, steps) ||
    packageHoldsApplicationObject ||
    isTooLong(start, owner, steps) ||
    passesThroughListener(start, owner, steps) ||
    isWholeExport
  );
}

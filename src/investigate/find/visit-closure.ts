// Reads one function for the walk, and queues what its captured variables hold.
import { COST, MIN_SIZE, type WalkQueue, type WalkNode, type WalkTask } from './walk-queue';
import { chainFrom } from '../count/closure-chains';
import type { Position, Scope } from '../inspect/inspector-reader';
import type { PathRoot, Variable } from '../count/reference-path';
import { isHttpMessage, isNodeScope } from './shapes';
import { TopLevels } from './top-levels';
import { field, isArray, isReadable, nameOf, namesIn } from '../inspect/values';

const MAX_ALIASES = 4;

/** Each of the guardian's bundles has far more top-level variables, so a smaller scope need not be searched for them. */
const MIN_OWN_VARIABLES = 100;

/** What the walk learns on its way, for naming a holder later. */
export interface Landmarks {
  /** The application's variables that hold an object. */
  aliases: WeakMap<object, PathRoot[]>;
  /** The scripts whose top level has been read. */
  scripts: TopLevels;
}

export class ClosureVisitor {
  readonly landmarks: Landmarks = { aliases: new WeakMap(), scripts: new TopLevels() };
  private readonly ownScripts = new Set<string>();

  /** `markers` are functions that only the guardian's own modules have in a variable. */
  constructor(
    private readonly queue: WalkQueue,
    private readonly markers: readonly unknown[],
  ) {}

  open(callable: object, { place, cost }: WalkTask): void {
    const { inspector } = this.queue.readers;
    if (!inspector) return;
    const { position, scopes } = inspector.closure(callable);
    if (!place.application && position && this.isOwn(position, scopes)) return;
    const chain = chainFrom(
      callable,
      place.step?.kind === 'property' ? place.step.key : undefined,
      inspector,
    );
    if (chain) {
      this.queue.offer(place, chain);
      this.queue.ignore(field(scopes[0]?.variables, chain.variable));
    }
    const reader = new WeakRef(callable);
    if (!this.queue.seen.has(callable) && isReadable(field(callable, 'prototype')))
      this.queue.addTask('visit', callable, place, cost + COST.closure);
    scopes.forEach(({ topLevel, variables }, depth) => {
      // Node's own state would take up most of the walk. What an application can add to is a root.
      if (
        topLevel &&
        !place.application &&
        !place.anchor.exportsOf?.startsWith('node:') &&
        isNodeScope(variables)
      )
        return;
      const readers =
        topLevel && position ? this.landmarks.scripts.meet(position.scriptId, variables, reader) : [reader];
      if (!readers) return;
      const variable = position && { readers, position, depth: topLevel ? -1 : depth };
      const leaves = topLevel && place.serving && !place.application;
      const scope = topLevel ? { ...place, weight: 1, serving: false } : place;
      // However it was reached, what the application has captured comes next.
      this.addVariables(
        variables,
        variable,
        scope,
        place.application && position ? Math.min(cost, COST.edge) : cost + (leaves ? COST.framework : 0),
      );
    });
  }

  private isOwn({ scriptId }: Position, scopes: Scope[]): boolean {
    if (this.ownScripts.has(scriptId)) return true;
    const own = scopes.find(({ topLevel, variables }) => {
      const names = topLevel && this.landmarks.scripts.has(scriptId) ? [] : namesIn(variables);
      return (
        names.length >= MIN_OWN_VARIABLES && names.some((name) => this.markers.includes(variables[name]))
      );
    });
    // In the application's bundle, ours is an inner scope of a script that is not ours.
    if (own?.topLevel) this.ownScripts.add(scriptId);
    return own !== undefined;
  }

  private addVariables(
    variables: Record<string, unknown>,
    variable: Variable | undefined,
    { anchor: from, weight, application, serving }: WalkNode,
    cost: number,
  ): void {
    const origin = !application && 'variable' in from && from.application ? from : undefined;
    for (const name of namesIn(variables)) {
      const value =
        name === 'require' ? undefined : this.queue.readers.internals.unwrap(field(variables, name));
      const object = isReadable(value) ? value : undefined;
      if (!object && !(typeof value === 'string' && value.length >= MIN_SIZE.characters)) continue;
      // A path through one request would end with that request.
      if (serving && object && isHttpMessage(object)) continue;
      const anchor: PathRoot = { name, variable, via: from.via, weight, application, origin };
      if (object) anchor.ref = new WeakRef(object);
      if (object && variable && application) {
        const aliases = this.landmarks.aliases.get(object) ?? [];
        if (aliases.length < MAX_ALIASES) this.landmarks.aliases.set(object, [...aliases, anchor]);
      }
      // A wrapper's shorthand for a list, such as `stack`, says less than its owner's `router.stack`.
      const shorthand = serving && !application && isArray(object);
      const declared = typeof value === 'function' && object !== undefined && nameOf(object) === name;
      this.queue.reach(
        value,
        { anchor, depth: 0, weight, application, serving: serving && !application },
        cost + (shorthand ? COST.shorthand : COST.edge),
        declared,
      );
    }
  }
}

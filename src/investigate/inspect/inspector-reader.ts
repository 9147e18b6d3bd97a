// What only the inspector can see: captured variables, bound arguments and #private fields.
import type { Runtime } from 'node:inspector';
import { runInThisContext } from 'node:vm';
import { post } from '../../measure/inspector/session';
import {
  classOf,
  field,
  hasStaticPrivates,
  isError,
  isNative,
  isReadable,
  keysOf,
  lengthOf,
  MAX_NAMED_KEYS,
  nameOf,
  prototypeOf,
  someInChain,
  sourceOf,
} from './values';

/** Where a function starts. Lines and columns count from zero. */
export interface Position {
  scriptId: string;
  lineNumber: number;
  columnNumber: number;
}

export interface Scope {
  /** The top level of a module, which all its functions share. */
  topLevel: boolean;
  variables: Record<string, unknown>;
}

export interface Closure {
  position?: Position;
  /** Innermost first. A bound function has one, with its target, `this` and arguments. */
  scopes: Scope[];
}

interface Properties {
  internalProperties?: Runtime.InternalPropertyDescriptor[];
  privateProperties?: { name: string; value?: Runtime.RemoteObject }[];
}

const GROUP = 'heap-guardian';
const HANDOVER = '__heapGuardianHandover';

/** The inspector copies each string and each function's source into its reply, at about 20 ns a character. */
const MAX_REPLY_CHARACTERS = 200_000;

/** The inspector lists every entry of a Map or Set that it is asked about. */
const MAX_MIRRORED_ENTRIES = 2000;

const PRIVATE_NAME = /[.\s]#[\p{L}_$]/u;
const BOUND_PARTS = ['[[TargetFunction]]', '[[BoundThis]]', '[[BoundArgs]]'];
const MAX_BOUND_ARGUMENTS = 16;

/** To describe a value, the inspector reads an error's `stack` and `message`, and anything's `splice` and `length`. */
function describingRunsCode(value: object): boolean {
  if (typeof value === 'function' || Array.isArray(value)) return false;
  return isError(value) || someInChain(value, (link) => Object.hasOwn(link, 'splice'));
}

/** Whether the inspector can describe the object and its properties quickly, and without running any code. */
function isSafeToMirror(object: object): boolean {
  if (describingRunsCode(object) || (lengthOf(object) ?? 0) > MAX_MIRRORED_ENTRIES) return false;
  const { keys, count } = keysOf(object);
  if (count > MAX_NAMED_KEYS) return false;
  let characters = 0;
  for (const value of [object, prototypeOf(object), ...keys.map((key) => field(object, key))]) {
    if (typeof value === 'string') characters += value.length;
    else if (!isReadable(value)) continue;
    else if (typeof value === 'function') characters += sourceOf(value).length;
    else if (describingRunsCode(value)) return false;
  }
  return characters <= MAX_REPLY_CHARACTERS;
}

/** Passes values to the inspector and back. What it reads is remembered until `release`. */
export class InspectorReader {
  private readonly tray: { value?: unknown } = {};
  private readonly trayId: string;
  private readonly privateClasses = new WeakMap<object, boolean>();
  private readonly closures = new Map<object, Closure>();
  private readonly privates = new Map<object, Map<string, unknown>>();
  private holding = false;

  /** @throws where the inspector is missing or denied. */
  constructor() {
    // The inspector can only find an object by an expression, so the tray is global for the length of one call.
    const global = runInThisContext('globalThis') as object;
    const [host, name] = Object.isExtensible(global) ? [global, 'globalThis'] : [process, 'process'];
    Object.defineProperty(host, HANDOVER, { value: this.tray, configurable: true });
    try {
      const expression = `${name}.${HANDOVER}`;
      this.trayId = post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
        expression,
        silent: true,
      }).result.objectId!;
    } finally {
      Reflect.deleteProperty(host, HANDOVER);
    }
  }

  /** Lets go of everything that was read. Call it before the application runs again. */
  release(): void {
    this.closures.clear();
    this.privates.clear();
    if (this.holding) post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
    this.holding = false;
  }

  closure(callable: object): Closure {
    let closure = this.closures.get(callable);
    if (!closure) this.closures.set(callable, (closure = this.readClosure(callable)));
    return closure;
  }

  /** Whether an instance or a class may have #private fields, which is far cheaper to ask than to read them. */
  hasPrivateFields(object: object): boolean {
    if (typeof object === 'function') return hasStaticPrivates(object);
    const constructor = classOf(object);
    if (!constructor) return false;
    let has = this.privateClasses.get(constructor);
    if (has === undefined) {
      has = someInChain(
        constructor,
        (link) => typeof link === 'function' && PRIVATE_NAME.test(sourceOf(link)),
      );
      this.privateClasses.set(constructor, has);
    }
    return has;
  }

  privateFields(object: object): Map<string, unknown> {
    let fields = this.privates.get(object);
    if (!fields) {
      const found = (this.properties(object).privateProperties ?? []).filter(
        ({ value }) => value?.objectId ?? value?.type === 'string',
      );
      const values = this.fetch(found.map(({ value }) => value!.objectId));
      fields = new Map(found.map(({ name, value }, index) => [name, values[index] ?? value!.value]));
      this.privates.set(object, fields);
    }
    return fields;
  }

  /** The objects behind the inspector's ids. */
  fetch(objectIds: (string | undefined)[]): unknown[] {
    if (objectIds.length === 0) return [];
    this.call(
      'function (...values) { this.value = values; }',
      objectIds.map((objectId) => ({ objectId })),
    );
    const values = this.tray.value as unknown[];
    this.tray.value = undefined;
    return values;
  }

  private call(functionDeclaration: string, args: object[] = []): Runtime.RemoteObject {
    const params = {
      objectId: this.trayId,
      functionDeclaration,
      arguments: args,
      objectGroup: GROUP,
      silent: true,
    };
    return post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', params).result;
  }

  private properties(object: object): Properties {
    if (!isSafeToMirror(object)) return {};
    this.holding = true;
    this.tray.value = object;
    try {
      const { objectId } = this.call('function () { return this.value; }');
      return post<Properties>('Runtime.getProperties', { objectId, ownProperties: true });
    } finally {
      this.tray.value = undefined;
    }
  }

  private readClosure(callable: object): Closure {
    if (isNative(sourceOf(callable)) && !nameOf(callable).startsWith('bound ')) return { scopes: [] };
    const internals = this.properties(callable).internalProperties ?? [];
    const internal = (wanted: string) => internals.find(({ name }) => name === wanted)?.value;
    if (internal('[[TargetFunction]]')) {
      const [target, receiver, args = []] = this.fetch(BOUND_PARTS.map((name) => internal(name)?.objectId));
      const variables: Scope['variables'] = { target, this: receiver };
      // The list is a copy that the inspector made, so no route may start at it.
      (args as unknown[])
        .slice(0, MAX_BOUND_ARGUMENTS)
        .forEach((value, index) => (variables[`argument${index}`] = value));
      return { scopes: [{ topLevel: false, variables }] };
    }
    const listId = internal('[[Scopes]]')?.objectId;
    if (!listId) return { scopes: [] };
    const [list] = this.fetch([listId]) as [ArrayLike<{ description: string; object: Scope['variables'] }>];
    // The object of a `with` scope is the application's own, and the global one is a root already.
    const scopes = Array.from(list).filter(({ description }) => !/^(Global|With|Script)/.test(description));
    return {
      position: internal('[[FunctionLocation]]')?.value as Position | undefined,
      scopes: scopes.map(({ description, object }, index) => ({
        topLevel: index === scopes.length - 1 && (description === 'Module' || description === 'Closure'),
        variables: object,
      })),
    };
  }
}

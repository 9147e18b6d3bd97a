// Reads the variables of the functions that are running, which only a debugger can.
import type { Debugger, InspectorNotification } from 'node:inspector';
import { post, session } from '../../measure/inspector/session';
import { builtin } from '../../measure/process/builtins';
import { describeError } from '../../model/format';
import { withoutFormattingStacks } from './error-hooks';
import type { InspectorReader, Position } from './inspector-reader';
import { field, isReadable, namesIn } from './values';

const MAX_FRAMES = 8;

export interface RunningScope {
  file: string;
  position: Position;
  variables: [name: string, value: WeakRef<object>][];
}

/** The file of a frame whose variables are wanted. */
type FileOfFrame = (position: Position) => string | undefined;

/** The inspector hands no object from one context to another, so a frame of a `vm` context gives none. */
function fetchOwnContext(inspector: InspectorReader, objectIds: (string | undefined)[]): unknown[] {
  try {
    return inspector.fetch(objectIds);
  } catch (error) {
    if (describeError(error).includes('same JavaScript world')) return [];
    throw error;
  }
}

function objectsIn(scope: object): RunningScope['variables'] {
  return namesIn(scope).flatMap((name): RunningScope['variables'] => {
    const value = field(scope, name);
    return isReadable(value) ? [[name, new WeakRef(value)]] : [];
  });
}

function scopesOf(
  frames: Debugger.CallFrame[],
  fileOf: FileOfFrame,
  inspector: InspectorReader,
): RunningScope[] {
  const wanted = frames.flatMap((frame) => {
    const position = { columnNumber: 0, ...frame.location };
    const file = fileOf(position);
    return file === undefined ? [] : [{ frame, file, position }];
  });
  return wanted.slice(0, MAX_FRAMES).flatMap(({ frame, file, position }) => {
    const scopes = frame.scopeChain.filter(({ type }) => type !== 'global' && type !== 'with');
    const ids = [frame.this.objectId, ...scopes.map(({ object }) => object.objectId)];
    const [self, ...objects] = fetchOwnContext(inspector, ids);
    return [...(objects as object[]), { this: self }].map((scope) => ({
      file,
      position,
      variables: objectsIn(scope),
    }));
  });
}

/** The debugger is on only within this call, so no `debugger` statement of the application ever meets it. */
export function readStackVariables(fileOf: FileOfFrame, inspector: InspectorReader): RunningScope[] {
  let scopes: RunningScope[] = [];
  let failure: unknown;
  const paused = ({ params }: InspectorNotification<Debugger.PausedEventDataType>) => {
    try {
      scopes = scopesOf(params.callFrames, fileOf, inspector);
    } catch (error) {
      failure = error;
    }
    session().post('Debugger.resume');
  };
  session().on('Debugger.paused', paused);
  try {
    post('Debugger.enable', { maxScriptsCacheSize: 0 });
    withoutFormattingStacks(() => post('Runtime.evaluate', { expression: 'debugger' }));
  } finally {
    post('Debugger.disable');
    session().off('Debugger.paused', paused);
  }
  if (failure)
    throw new Error(`The variables on the stack could not be read: ${describeError(failure)}`, {
      cause: failure,
    });
  return scopes;
}

/** A person at a debugger must not see the process stop for no reason of theirs. */
export function debuggerMayBeAttached(): boolean {
  return builtin('node:inspector').url() !== undefined;
}

import type { Frame } from '../../model/suspects';
import type { Job } from '../schedule/job';
import { isOwnFile, pathOf } from './files';
import { GENERATED_CODE, type Locator } from './locator';
import type { TextPosition } from './script-text';

/** An HTTP client connects some thirty frames below its caller. */
const MAX_FRAMES = 40;

/** A line of a script that runs. Lines and columns count from zero. */
export interface Call {
  file: string;
  line: number;
  column: number;
  /** As V8 has it, which may be data. `nearestFrame` gives the name that may be shown. */
  name: string;
  /** Where its function starts. */
  start?: TextPosition;
}

function startOf(site: NodeJS.CallSite): TextPosition | undefined {
  const [line, column] = [site.getEnclosingLineNumber(), site.getEnclosingColumnNumber()];
  return line && column ? { line: line - 1, column: column - 1 } : undefined;
}

/** A stack that V8 has not yet formatted. Until it is read, it keeps its functions and their receivers alive. */
export interface CapturedStack {
  stack?: unknown;
}

type Callee = (...args: never[]) => unknown;

/** The stack above `callee`. This is the cheap half of `callsTo`. */
export function captureStack(callee: Callee = captureStack): CapturedStack {
  const captured: CapturedStack = {};
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', MAX_FRAMES);
  try {
    Error.captureStackTrace(captured, callee);
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
  return captured;
}

/** Innermost first. Empty where the intrinsics are frozen. */
export function callsOf(captured: CapturedStack): Call[] {
  const formatter = Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace');
  const value = (_: Error, sites: NodeJS.CallSite[]) => sites;
  if (!Reflect.defineProperty(Error, 'prepareStackTrace', { value, configurable: true })) return [];
  try {
    return (Array.isArray(captured.stack) ? (captured.stack as NodeJS.CallSite[]) : []).map((site) => ({
      file: pathOf(site.getFileName() ?? 'node:'),
      line: (site.getLineNumber() ?? 1) - 1,
      column: (site.getColumnNumber() ?? 1) - 1,
      name: site.getFunctionName() ?? '(anonymous)',
      start: startOf(site),
    }));
  } finally {
    if (formatter) Object.defineProperty(Error, 'prepareStackTrace', formatter);
    else Reflect.deleteProperty(Error, 'prepareStackTrace');
  }
}

/** The stack above `callee`, innermost first. */
export const callsTo = (callee: Callee): Call[] => callsOf(captureStack(callee));

/** The nearest line of the application, or else of a package. */
export function* nearestFrame(calls: readonly Call[], locator: Locator): Job<Frame | undefined> {
  let frame: Frame | undefined;
  for (const { file, line, column, name, start } of calls) {
    const location = yield* locator.locate(file, line, column);
    const isApplication = location.package === null && location.file !== GENERATED_CODE;
    if (location.package === 'node' || isOwnFile(file) || (frame && !isApplication)) continue;
    frame = yield* locator.frameAt(file, line, column, name, start);
    if (isApplication) break;
  }
  return frame;
}

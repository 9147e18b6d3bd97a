import { printable } from '../../model/format';
import type { Frame } from '../../model/suspects';
import type { Job } from '../schedule/job';
import { isOwnFile, pathOf } from './files';
import type { Locator } from './locator';

const MAX_FRAMES = 24;

/** A line of a script that runs. Lines and columns count from zero. */
export interface Call {
  file: string;
  line: number;
  column: number;
  name: string;
  /** It awaits the function below it, so it is not on the stack. */
  awaiting: boolean;
}

/** The stack above `callee`, innermost first. Empty where the intrinsics are frozen. */
export function callsTo(callee: (...args: never[]) => unknown): Call[] {
  const formatter = Object.getOwnPropertyDescriptor(Error, 'prepareStackTrace');
  const limit = Error.stackTraceLimit;
  const value = (_: Error, sites: NodeJS.CallSite[]) => sites;
  if (!Reflect.defineProperty(Error, 'prepareStackTrace', { value, configurable: true })) return [];
  try {
    Reflect.set(Error, 'stackTraceLimit', MAX_FRAMES);
    const captured: { stack?: unknown } = {};
    Error.captureStackTrace(captured, callee);
    return (Array.isArray(captured.stack) ? (captured.stack as NodeJS.CallSite[]) : []).map((site) => ({
      file: pathOf(site.getFileName() ?? 'node:'),
      line: (site.getLineNumber() ?? 1) - 1,
      column: (site.getColumnNumber() ?? 1) - 1,
      name: site.getFunctionName() ?? '(anonymous)',
      awaiting: site.isAsync(),
    }));
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
    if (formatter) Object.defineProperty(Error, 'prepareStackTrace', formatter);
    else Reflect.deleteProperty(Error, 'prepareStackTrace');
  }
}

/** The nearest line of the application, or else of a package. */
export function* nearestFrame(calls: readonly Call[], locator: Locator): Job<Frame | undefined> {
  let frame: Frame | undefined;
  for (const { file, line, column, name } of calls) {
    const place = yield* locator.locate(file, line, column);
    if (place.package === 'node' || isOwnFile(file) || (frame && place.package !== null)) continue;
    frame = { file: place.file, line: place.line, package: place.package, function: printable(name) };
    if (place.package === null) break;
  }
  return frame;
}

import { trace } from '@opentelemetry/api';
import { printable } from '../../model/format';
import type { Writer } from '../../model/suspects';
import type { Dossier } from '../holders/dossiers';
import type { Job } from '../holders/gauges';
import { pathOf } from '../sites/files';
import type { Locator } from '../sites/locator';
import { intercept, type Restore } from './intercept';

const WRITES_RECORDED = 5;
const MAX_HOLDERS = 3;
const MAX_WAIT_INTERVALS = 20;
const STACK_FRAMES = 16;
const MAX_OPERATION_CHARACTERS = 100;

/** `record`, the callback and the intercepting function. */
const OWN_FRAMES = 3;

interface Write {
  frames: { file: string; line: number; column: number; name: string }[];
  operation?: string;
}

interface Watch {
  writes: Write[];
  restore?: Restore;
  intervals: number;
}

function activeOperation(): string | undefined {
  const span = trace.getActiveSpan() as { name?: unknown; attributes?: Record<string, unknown> } | undefined;
  const operation = span?.attributes?.['http.route'] ?? span?.name;
  // A query string is data, and some instrumentations put the whole URL into a span's name.
  return typeof operation === 'string'
    ? printable(operation.split('?')[0]!.slice(0, MAX_OPERATION_CHARACTERS))
    : undefined;
}

function record(): Write {
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const { prepareStackTrace, stackTraceLimit } = Error;
  let sites: NodeJS.CallSite[];
  try {
    Error.prepareStackTrace = (_, callSites) => callSites;
    Error.stackTraceLimit = OWN_FRAMES + STACK_FRAMES;
    sites = new Error().stack as unknown as NodeJS.CallSite[];
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
  const frames = sites.slice(OWN_FRAMES).map((site) => ({
    file: pathOf(site.getFileName() ?? 'node:'),
    line: (site.getLineNumber() ?? 1) - 1,
    column: (site.getColumnNumber() ?? 1) - 1,
    name: site.getFunctionName() ?? '(anonymous)',
  }));
  return { frames, operation: activeOperation() };
}

/** Records a few writes to each of the first holders that are confirmed, and then puts the holder back as it was. */
export class Writers {
  private readonly watches = new Map<number, Watch>();

  constructor(private readonly locator: Locator) {}

  /** Called once an interval. */
  *update(dossiers: Dossier[]): Job {
    for (const watch of this.watches.values()) if (++watch.intervals > MAX_WAIT_INTERVALS) watch.restore?.();
    for (const dossier of dossiers) {
      const watch = this.watches.get(dossier.candidate.key);
      if (!watch && this.watches.size < MAX_HOLDERS) this.watch(dossier);
      for (const write of watch?.writes.splice(0) ?? []) {
        const writer = yield* this.resolve(write);
        if (writer) dossier.writers.push(writer);
      }
    }
  }

  restore(): void {
    for (const { restore } of this.watches.values()) restore?.();
  }

  private watch({ candidate, trail, type }: Dossier): void {
    const watch: Watch = { writes: [], intervals: 0 };
    this.watches.set(candidate.key, watch);
    // Listeners are added through their emitter, two steps before the list.
    const target = trail.at(type === 'listeners' ? -3 : -1);
    let left = WRITES_RECORDED;
    watch.restore =
      target &&
      intercept(target, type, () => {
        if (left <= 0) return;
        try {
          if (--left === 0) watch.restore?.();
          watch.writes.push(record());
        } catch {
          // With frozen intrinsics no stack can be taken, and the application's write must go through.
        }
      });
  }

  /** The nearest line of the application, or else of a package. */
  private *resolve({ frames, operation }: Write): Job<Writer | undefined> {
    let writer: Writer | undefined;
    for (const { file, line, column, name } of frames) {
      const place = yield* this.locator.locate(file, line, column);
      if (place.package === 'node' || (writer && place.package !== null)) continue;
      writer = {
        file: place.file,
        line: place.line,
        package: place.package,
        function: printable(name),
        operation,
      };
      if (place.package === null) break;
    }
    return writer;
  }
}

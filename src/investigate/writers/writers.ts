// Finds the lines that write to a confirmed holder, if the user has opted in:
// 1. Intercept additions to the holder (intercept.ts).
// 2. Record the stack and the active operation of the next few.
// 3. Put the holder back as it was, and locate each write in the source.
import { trace } from '@opentelemetry/api';
import { printable } from '../../model/format';
import type { DescribedHolder } from '../describe/holder-findings';
import type { Job } from '../schedule/job';
import { callsTo, nearestFrame, type Call } from '../locate/call-sites';
import type { Locator } from '../locate/locator';
import { intercept, type Restore } from './intercept';

const WRITES_RECORDED = 5;
const MAX_HOLDERS = 3;
const MAX_WAIT_INTERVALS = 20;

const MAX_OPERATION_CHARACTERS = 100;

interface Write {
  calls: Call[];
  operation?: string;
}

interface Recording {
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

/** Records a few writes to each of the first holders that are confirmed, and then puts the holder back as it was. */
export class Writers {
  private readonly recordings = new Map<number, Recording>();

  constructor(private readonly locator: Locator) {}

  /** Called once an interval. */
  *update(described: DescribedHolder[]): Job {
    for (const recording of this.recordings.values())
      if (++recording.intervals > MAX_WAIT_INTERVALS) recording.restore?.();
    for (const holder of described) {
      const recording = this.recordings.get(holder.candidate.key);
      if (!recording && this.recordings.size < MAX_HOLDERS) this.record(holder);
      for (const { calls, operation } of recording?.writes.splice(0) ?? []) {
        const frame = yield* nearestFrame(calls, this.locator);
        if (frame) holder.writers.push({ ...frame, operation });
      }
    }
  }

  restore(): void {
    for (const { restore } of this.recordings.values()) restore?.();
  }

  private record({ candidate, trail, type }: DescribedHolder): void {
    const recording: Recording = { writes: [], intervals: 0 };
    this.recordings.set(candidate.key, recording);
    // Listeners are added through their emitter, two steps before the list.
    const target = trail.at(type === 'listeners' ? -3 : -1);
    let left = WRITES_RECORDED;
    recording.restore =
      target &&
      intercept(target, type, (interceptor) => {
        if (left <= 0) return;
        try {
          if (--left === 0) recording.restore?.();
          recording.writes.push({ calls: callsTo(interceptor), operation: activeOperation() });
        } catch {
          // Whatever fails here, the application's write must go through.
        }
      });
  }
}

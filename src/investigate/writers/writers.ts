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

/** Records a few writes to each of the first holders that are confirmed, and then puts the holder back as it was. */
export class Writers {
  private readonly watches = new Map<number, Watch>();

  constructor(private readonly locator: Locator) {}

  /** Called once an interval. */
  *update(described: DescribedHolder[]): Job {
    for (const watch of this.watches.values()) if (++watch.intervals > MAX_WAIT_INTERVALS) watch.restore?.();
    for (const holder of described) {
      const watch = this.watches.get(holder.candidate.key);
      if (!watch && this.watches.size < MAX_HOLDERS) this.watch(holder);
      for (const { calls, operation } of watch?.writes.splice(0) ?? []) {
        const frame = yield* nearestFrame(calls, this.locator);
        if (frame) holder.writers.push({ ...frame, operation });
      }
    }
  }

  restore(): void {
    for (const { restore } of this.watches.values()) restore?.();
  }

  private watch({ candidate, trail, type }: DescribedHolder): void {
    const watch: Watch = { writes: [], intervals: 0 };
    this.watches.set(candidate.key, watch);
    // Listeners are added through their emitter, two steps before the list.
    const target = trail.at(type === 'listeners' ? -3 : -1);
    let left = WRITES_RECORDED;
    watch.restore =
      target &&
      intercept(target, type, (interceptor) => {
        if (left <= 0) return;
        try {
          if (--left === 0) watch.restore?.();
          watch.writes.push({ calls: callsTo(interceptor), operation: activeOperation() });
        } catch {
          // Whatever fails here, the application's write must go through.
        }
      });
  }
}

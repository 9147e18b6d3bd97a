// Growth that no holder accounts for is a leak too, and must not pass for health.
import { DescriptorCounter } from '../measure/descriptors';
import { session } from '../measure/inspector/session';
import { externalBytesOf } from '../measure/reading';
import { formatBytes, formatCount } from '../model/format';
import type { Suspect } from '../model/suspects';
import { nextTurn } from './workload';

/** Compiled code, pools and the search itself add less than this in half of a series of calls. */
const RESOURCES = [
  { resource: 'heap', name: 'The heap', minRise: 1_000_000, format: formatBytes },
  { resource: 'external', name: 'External memory', minRise: 1_000_000, format: formatBytes },
  { resource: 'descriptors', name: 'The number of file descriptors', minRise: 10, format: formatCount },
] as const;

export type Usage = Record<(typeof RESOURCES)[number]['resource'], number>;

/** What is in use after a full garbage collection. It needs no `--expose-gc`. */
export async function usageAfterGc(): Promise<Usage> {
  // The collection is a task that does not keep the process alive, nor wake its event loop.
  const keepAwake = setInterval(() => {}, 1);
  await new Promise((resolve) => session().post('HeapProfiler.collectGarbage', resolve));
  clearInterval(keepAwake);
  // Finalizers run, and Buffers are freed.
  await nextTurn();
  const usage = process.memoryUsage();
  return {
    heap: usage.heapUsed,
    external: externalBytesOf(usage),
    descriptors: new DescriptorCounter().read()?.open ?? 0,
  };
}

/** A suspect for each resource that rose in both halves of a series of `calls` calls, which took `seconds`. */
export function unexplainedGrowth(
  [start, middle, end]: [Usage, Usage, Usage],
  calls: number,
  seconds: number,
): Suspect[] {
  return RESOURCES.filter(
    ({ resource, minRise }) =>
      Math.min(middle[resource] - start[resource], end[resource] - middle[resource]) >= minRise,
  ).map(({ resource, name, format }) => {
    const rise = end[resource] - start[resource];
    return {
      id: `unexplained:${resource}`,
      score: 0,
      confidence: 'low',
      severity: 'warning',
      summary: `${name} grew by ${format(rise)} in ${formatCount(calls)} calls, and no holder was found`,
      nextStep:
        'Call the function in a loop under "heap-guardian run", which also tells where memory is allocated and what is opened.',
      resources: [resource],
      bytesPerSecond: resource === 'descriptors' ? 0 : Math.round(rise / seconds),
      evidence: { calls },
    };
  });
}

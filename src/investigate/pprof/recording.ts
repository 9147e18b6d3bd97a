// Turns a profile that `profile()` has recorded into stacks with the names and lines of the source.
import type { Profiler, Runtime } from 'node:inspector';
import type { HeapProfile } from '../../measure/inspector/heap-sampler';
import { entryOfFrame, LIVE_BYTES, type StackEntry, type StackProfile } from '../../model/profiles';
import { frameLocator } from '../allocations/profile';
import { createLocator, type Locator } from '../locate/locator';
import type { Job } from '../schedule/job';

/** The heaviest. Encoding this many holds the application up for some tens of milliseconds. */
const MAX_STACKS = 2000;
const MAX_DEPTH = 64;
const SLICE_MS = 5;

/** V8's names for time outside JavaScript. No function's source is there to check any other name against. */
const ENGINE_FRAME = /^\((program|garbage collector|idle)\)$/;
const LIGHTER_STACKS: StackEntry = { name: '(lighter stacks)' };

interface CallNode {
  callFrame: Runtime.CallFrame;
  caller: CallNode | undefined;
  amount: number;
}

function allocationNodes({ head }: HeapProfile): CallNode[] {
  const nodes = [{ ...head, caller: undefined as CallNode | undefined, amount: head.selfSize }];
  for (const caller of nodes)
    for (const child of caller.children) nodes.push({ ...child, caller, amount: child.selfSize });
  return nodes;
}

function cpuNodes({ nodes, samples = [], timeDeltas = [] }: Profiler.Profile): CallNode[] {
  const byId = new Map<number, CallNode>(
    nodes.map(({ id, callFrame }) => [id, { callFrame, caller: undefined, amount: 0 }]),
  );
  for (const { id, children = [] } of nodes)
    for (const child of children) byId.get(child)!.caller = byId.get(id);
  samples.forEach((id, index) => (byId.get(id)!.amount += 1000 * Math.max(0, timeDeltas[index] ?? 0)));
  return [...byId.values()];
}

function* samplesOf(nodes: CallNode[], locator: Locator): Job<StackProfile['samples']> {
  const locate = frameLocator(locator);
  const heaviest = nodes.filter(({ amount }) => amount > 0).sort((a, b) => b.amount - a.amount);
  const lighter = heaviest.splice(MAX_STACKS).reduce((total, { amount }) => total + amount, 0);
  const samples = lighter > 0 ? [{ stack: [LIGHTER_STACKS], values: [lighter] }] : [];
  for (const leaf of heaviest) {
    const stack: StackEntry[] = [];
    for (let node: CallNode | undefined = leaf; node && stack.length < MAX_DEPTH; node = node.caller) {
      const { callFrame } = node;
      if (callFrame.url) stack.unshift(entryOfFrame(yield* locate(callFrame)));
      else if (ENGINE_FRAME.test(callFrame.functionName)) stack.unshift({ name: callFrame.functionName });
    }
    samples.push({ stack: stack.length > 0 ? stack : [{ name: '(program)' }], values: [leaf.amount] });
    yield;
  }
  return samples;
}

/** Works in slices, so that the application goes on meanwhile. */
export async function locateRecording(
  recording: HeapProfile | Profiler.Profile,
  sourceMapDirs: readonly string[],
): Promise<StackProfile> {
  const [measure, nodes] =
    'head' in recording
      ? [LIVE_BYTES, allocationNodes(recording)]
      : [{ type: 'wall', unit: 'nanoseconds' }, cpuNodes(recording)];
  const job = samplesOf(nodes, createLocator(sourceMapDirs));
  for (let sliceEndMs = 0; ;) {
    if (performance.now() > sliceEndMs) {
      await new Promise((resolve) => setTimeout(resolve));
      sliceEndMs = performance.now() + SLICE_MS;
    }
    const step = job.next();
    if (step.done) return { measures: [measure], samples: step.value };
  }
}

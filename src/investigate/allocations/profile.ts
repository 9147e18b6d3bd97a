// Turns a sampling heap profile into the places whose allocations are still alive.
import type { Runtime } from 'node:inspector';
import { printable } from '../../model/format';
import type { Frame, Site } from '../../model/suspects';
import type { Job } from '../schedule/job';
import { isOwnFile, pathOf } from '../locate/files';
import type { Locator } from '../locate/locator';

/** The function that an investigation's slices, and its reading of the stack, run under. */
const OWN_FRAME = 'heap-guardian investigation';

/**
 * Marks what `work` allocates as ours in a profile. As a property's, the name survives the application's minifier.
 * The key must be a literal: V8's profiler does not see a computed name.
 */
export function asOwnFrame(work: () => void): () => void {
  return { 'heap-guardian investigation': () => work() }[OWN_FRAME];
}

/** The rest hold next to nothing, and each costs source-map lookups. */
const MAX_STACKS = 200;
const MAX_FRAMES_READ = 40;
const MAX_FRAMES_SHOWN = 12;
const OWN_PACKAGE = 'otel-heap-guardian';

export interface Stack {
  bytes: number;
  /** The part that was allocated in the first half of the profile. */
  olderBytes: number;
  /** Innermost first, without V8's own. */
  frames: Runtime.CallFrame[];
}

export interface Survivors {
  site: Site;
  bytes: number;
  olderBytes: number;
}

interface ProfileNode {
  id: number;
  callFrame: Runtime.CallFrame;
  selfSize: number;
  children: ProfileNode[];
}

/** Node's typings lack the ids and the samples. */
export interface Profile {
  head: ProfileNode;
  samples: { nodeId: number; size: number; ordinal: number }[];
}

interface Visit {
  node: ProfileNode;
  caller?: Visit;
}

/** The heaviest stacks that are not the investigation's own. */
export function stacksOf({ head, samples }: Profile): Stack[] {
  const middle = samples.reduce((newest, { ordinal }) => Math.max(newest, ordinal), 0) / 2;
  const older = new Map<number, number>();
  for (const { nodeId, size, ordinal } of samples)
    if (ordinal <= middle) older.set(nodeId, (older.get(nodeId) ?? 0) + size);
  const allocating: Visit[] = [];
  const pending: Visit[] = [{ node: head }];
  for (let visit = pending.pop(); visit; visit = pending.pop()) {
    if (visit.node.callFrame.functionName.includes(OWN_FRAME)) continue;
    if (visit.node.selfSize > 0) allocating.push(visit);
    for (const node of visit.node.children) pending.push({ node, caller: visit });
  }
  allocating.sort((a, b) => b.node.selfSize - a.node.selfSize);
  return allocating.slice(0, MAX_STACKS).map((leaf) => {
    const frames = [];
    for (let visit: Visit | undefined = leaf; visit && frames.length < MAX_FRAMES_READ; visit = visit.caller)
      if (visit.node.callFrame.url) frames.push(visit.node.callFrame);
    return { bytes: leaf.node.selfSize, olderBytes: older.get(leaf.node.id) ?? 0, frames };
  });
}

function siteOf(stack: Frame[]): Site | undefined {
  const written = stack.filter((frame) => frame.package !== 'node');
  const innermost = written[0] ?? stack[0];
  const application = written.find((frame) => frame.package === null);
  if (!innermost || (innermost.package === OWN_PACKAGE && !application)) return undefined;
  const shown = stack.slice(0, MAX_FRAMES_SHOWN);
  if (application && !shown.includes(application)) shown.splice(-1, 1, application);
  return { ...(application ?? innermost), package: innermost.package, stack: shown };
}

/** Groups stacks by their nearest application frame, or without one by the package that allocates. */
export function* survivorsOf(stacks: Stack[], locator: Locator): Job<Map<string, Survivors>> {
  const groups = new Map<string, Survivors>();
  const resolved = new Map<Runtime.CallFrame, Frame>();
  for (const { bytes, olderBytes, frames } of stacks) {
    const stack: Frame[] = [];
    for (const callFrame of frames) {
      // Each frame is resolved once, since most stacks share most of theirs.
      const known = resolved.get(callFrame);
      if (known) {
        stack.push(known);
        continue;
      }
      const { url, lineNumber, columnNumber, functionName } = callFrame;
      const path = pathOf(url);
      const { file, line, package: owner } = yield* locator.locate(path, lineNumber, columnNumber);
      stack.push({
        file,
        line,
        function: printable(functionName) || '(anonymous)',
        package: isOwnFile(path) ? OWN_PACKAGE : owner,
      });
      resolved.set(callFrame, stack.at(-1)!);
    }
    const site = siteOf(stack);
    if (!site) continue;
    const key = site.stack.some((frame) => frame.package === null)
      ? `${site.file}:${site.line}`
      : String(site.package);
    const group = groups.get(key) ?? { site, bytes: 0, olderBytes: 0 };
    group.bytes += bytes;
    group.olderBytes += olderBytes;
    groups.set(key, group);
    yield;
  }
  return groups;
}

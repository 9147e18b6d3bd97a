// Says who opens the file descriptors and starts the worker threads that are never closed:
// 1. While their number rises, note the stack of each opening (openings.ts, opened-files.ts, opened-connections.ts).
// 2. At each check, group those that are still open by the line that opened them.
// 3. If that line is in a package, and no application code is above it, look for who scheduled it (async-origins.ts).
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Worker } from 'node:worker_threads';
import { neverThrowing } from '../../measure/process/never-throwing';
import type { Frame, OpenerFinding, Site } from '../../model/suspects';
import type { Resource } from '../../model/trends';
import type { Call } from '../locate/call-sites';
import { isOwnFile } from '../locate/files';
import type { Locator } from '../locate/locator';
import type { Job } from '../schedule/job';
import { AsyncOrigins } from './async-origins';
import { watchConnections } from './opened-connections';
import { watchFiles } from './opened-files';
import { Openings, type OpeningSource } from './openings';
import { isApplication, siteOf } from './profile';

/** Fewer than this may be in use. */
const MIN_OPEN = 3;
const MAX_OPENERS = 3;

/** After this many checks with no application code found above an opening, there is taken to be none. */
const MAX_ORIGIN_ROUNDS = 60;

const watchThreads: OpeningSource = ({ capture, opened }) => {
  // Node's getter, since a subclass may have its own.
  const idOf = (worker: object | undefined) =>
    worker ? Reflect.get(Worker.prototype, 'threadId', worker) : -1;
  const onStart = neverThrowing((message) => {
    const worker = new WeakRef((message as { worker: object }).worker);
    opened(idOf(worker.deref()), capture(), () => idOf(worker.deref()) >= 0);
  });
  subscribe('worker_threads', onStart);
  return () => unsubscribe('worker_threads', onStart);
};

const SOURCES: Partial<Record<Resource, OpeningSource[]>> = {
  descriptors: [watchFiles, watchConnections],
  threads: [watchThreads],
};

const lineOf = ({ file, line }: Frame) => `${file}:${line}`;
const isInApplication = ({ stack }: Site) => stack.some(isApplication);

/** One finding for each line. An opening whose origin was not noted counts for those of the same innermost line. */
export function openersOf(resource: Resource, sites: Site[]): OpenerFinding[] {
  const known = sites.filter(isInApplication);
  const counts = new Map<string, { site: Site; count: number }>();
  for (const seen of sites) {
    const alike = isInApplication(seen)
      ? []
      : known.filter(({ stack }) => lineOf(stack[0]!) === lineOf(seen.stack[0]!));
    for (const site of alike.length > 0 ? alike : [seen]) {
      const count = (counts.get(lineOf(site))?.count ?? 0) + 1 / Math.max(1, alike.length);
      counts.set(lineOf(site), { site, count });
    }
  }
  return [...counts.values()]
    .filter(({ count }) => Math.round(count) >= MIN_OPEN)
    .sort((a, b) => b.count - a.count)
    .slice(0, MAX_OPENERS)
    .map(({ site, count }) => ({ resource, site, share: count / sites.length }));
}

export class Openers {
  private readonly watched = new Map<Resource, Openings>();
  private readonly found = new Map<Resource, OpenerFinding[]>();
  private readonly sites = new WeakMap<Call[], Site | undefined>();
  private readonly origins = new AsyncOrigins();
  private originRounds = 0;
  private stopped = false;

  constructor(private readonly locator: Locator) {}

  get findings(): OpenerFinding[] {
    return [...this.found.values()].flat();
  }

  /** Called once a check, with the resources that are under suspicion. The others are no longer watched. */
  *update(resources: readonly Resource[]): Job {
    this.watchOnly(this.stopped ? [] : resources);
    let needsOrigins = false;
    for (const [resource, openings] of this.watched) {
      const sites: Site[] = [];
      const kinds = new Map<Site, OpenerFinding['kind']>();
      for (const { calls, kind } of openings.lasting()) {
        if (!this.sites.has(calls)) this.sites.set(calls, yield* this.locate(calls));
        const site = this.sites.get(calls);
        if (!site) continue;
        sites.push(site);
        kinds.set(site, kind);
      }
      const openers = openersOf(resource, sites).map((opener) => ({
        ...opener,
        kind: kinds.get(opener.site),
      }));
      this.found.set(resource, openers);
      needsOrigins ||= openers[0] ? !isInApplication(openers[0].site) : !sites.every(isInApplication);
    }
    if (needsOrigins && this.watched.size > 0 && this.originRounds++ < MAX_ORIGIN_ROUNDS)
      this.origins.startRound();
    else this.origins.stop();
  }

  reopen(): void {
    this.stopped = false;
  }

  /** Removes every hook, and keeps the findings. */
  stop(): void {
    this.stopped = true;
    this.watchOnly([]);
    this.origins.stop();
  }

  private watchOnly(resources: readonly Resource[]): void {
    for (const [resource, openings] of this.watched) {
      if (resources.includes(resource)) continue;
      openings.stop();
      this.watched.delete(resource);
    }
    for (const resource of resources) {
      const sources = SOURCES[resource];
      if (sources && !this.watched.has(resource))
        this.watched.set(resource, new Openings(sources, this.origins));
    }
  }

  /** Undefined if only Node and the guardian are on the stack. */
  private *locate(calls: Call[]): Job<Site | undefined> {
    const frames: Frame[] = [];
    for (const { file, line, column, name, start } of calls) {
      if (isOwnFile(file)) continue;
      frames.push(yield* this.locator.frameAt(file, line, column, name, start));
    }
    yield;
    return siteOf(frames);
  }
}

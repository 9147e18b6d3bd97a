// One walk from start to end: which roots it is given when, and how far it has got.
import type { Refusal } from '../../measure/size/step-budget';
import type { SkippedStep } from '../describe/skipped-steps';
import { pathTo, WalkQueue } from './walk-queue';
import { ApplicationCode } from './application-code';
import type { ObjectReaders } from '../inspect/object-readers';
import type { Job } from '../schedule/job';
import { Roots, type LoadedModule } from './roots';
import { ServedRoutes } from './served-routes';
import type { CandidateTracker } from '../count/candidate-tracker';
import type { Landmarks } from './visit-closure';
import { Walk } from './walk';

/** A walk ends here, however much memory it is allowed. */
const MAX_OBJECTS = 150_000;

/** Timers, sockets and requests come and go, so they are listed again after this many intervals. */
const LIVE_ROOTS_EVERY = 8;

/** Up to this cost, the queue holds the application's own state. */
const APPLICATION_COST = 6;

/** The check of bound functions reads every loaded script, so the nearest objects go first. */
const VISITS_BEFORE_BOUND_CHECK = 500;

/** Where surviving memory comes from. */
export interface Leads {
  /** The files that allocate most. */
  files: readonly string[];
  /** The file of every script on the allocating stacks, by its id. */
  scripts: ReadonlyMap<string, string>;
}

export interface SearchHost {
  /** Objects of the guardian, which the walk stays out of. */
  own: unknown[];
  /** A function of the main bundle, by which its top level is known. */
  marker: unknown;
  /** Walked before all else. */
  roots: readonly object[];
  intervals(): number;
  /** Changes whenever the step budget may permit more than before. */
  limits(): string;
  /** Finds out which bound functions are safe to read. Until then all are put off. */
  checkBoundFunctions(): Job;
  /** Each is given once. */
  takeLeads(): Leads | undefined;
  /** An object that a promise has resolved to. Each is given once. */
  takeResult(): object | undefined;
  /** Called once the modules are listed. */
  begun(modules: readonly LoadedModule[], landmarks: Landmarks): void;
  fail(error: unknown): void;
}

export class HolderSearch {
  private readonly walk: Walk;
  private readonly roots: Roots;
  private readonly routes = new ServedRoutes();
  private hasCheckedBoundFunctions = false;

  constructor(
    private readonly readers: ObjectReaders,
    private readonly tracker: CandidateTracker,
    private readonly host: SearchHost,
  ) {
    const queue = new WalkQueue(readers, new ApplicationCode(), (target) => tracker.add(target));
    this.walk = new Walk(queue, [HolderSearch, host.marker]);
    this.roots = new Roots(queue, readers.internals);
  }

  get footprintBytes(): number {
    return this.walk.footprintBytes;
  }

  get visited(): number {
    return this.walk.visited;
  }

  get pastApplication(): boolean {
    // Fastify, for one, binds each of the application's handlers.
    return this.hasCheckedBoundFunctions && this.isQueuePastApplication;
  }

  private get isBoundCheckDue(): boolean {
    const hasWaited = this.isQueuePastApplication || this.walk.visited >= VISITS_BEFORE_BOUND_CHECK;
    return hasWaited && !this.hasCheckedBoundFunctions;
  }

  private get isQueuePastApplication(): boolean {
    return this.walk.queue.tasks.cheapest() > APPLICATION_COST;
  }

  /** What the step budget has refused, the cheapest to reach first. */
  refused(): SkippedStep[] {
    return this.walk.refused.all().map(({ refusal, task }) => ({ refusal, path: pathTo(task.place) }));
  }

  stop(): void {
    this.routes.stop();
  }

  /** Call `stop` when it has ended, or is given up. */
  *run(): Job {
    const { walk, roots, host } = this;
    for (const kind of ['timers', 'handles'] as const)
      this.tracker.add({
        path: { anchor: { name: kind, weight: 1, application: false }, steps: [] },
        method: { kind },
      });
    for (const object of host.own) walk.queue.ignore(object);
    this.routes.start();
    yield* roots.addAll(host.roots);
    host.begun(roots.modules, walk.closures.landmarks);
    let dependencies = false;
    let listedAt = host.intervals();
    let limits = host.limits();
    while (walk.visited < MAX_OBJECTS) {
      const leads = host.takeLeads();
      this.addRoute();
      if (leads) {
        const ownFiles = walk.queue.code.learnScripts(leads.scripts);
        if (ownFiles.length > 0) walk.queue.promoteApplication();
        yield* roots.hint([...leads.files, ...ownFiles]);
      } else if (host.intervals() - listedAt >= LIVE_ROOTS_EVERY) {
        listedAt = host.intervals();
        roots.addLive();
        this.routes.start();
        this.retry(false);
      } else if (limits !== host.limits()) {
        limits = host.limits();
        roots.addGlobals();
        this.retry(true);
      } else if (this.isBoundCheckDue) {
        yield* host.checkBoundFunctions();
        this.hasCheckedBoundFunctions = true;
        this.retry(true);
      } else if (!dependencies && roots.isDue()) {
        dependencies = true;
        yield* roots.addDependencies();
      } else if (!this.visitNext() && !this.retry(false)) return;
      yield;
    }
  }

  private retry(limitsChanged: boolean): boolean {
    const mayFit = (refusal: Refusal) =>
      refusal !== 'bound-function' || this.readers.inspector?.isSafeBoundFunction !== undefined;
    return this.walk.retry(mayFit, limitsChanged);
  }

  private addRoute(): void {
    for (const lead of this.routes.take() ?? []) this.roots.addRoute(lead);
    const result = this.host.takeResult();
    if (result) this.roots.addResult(result);
  }

  /** One object that cannot be read must not end the walk. */
  private visitNext(): boolean {
    try {
      return this.walk.step();
    } catch (error) {
      this.host.fail(error);
      return true;
    }
  }
}

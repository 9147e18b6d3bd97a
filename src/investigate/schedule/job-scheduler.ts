import type { Job } from './job';

/** In the order in which they go first. */
const NAMES = ['sites', 'follow', 'walk'] as const;
type Name = (typeof NAMES)[number];

/** Shares an investigation's time between its jobs: at most one of each kind. */
export class JobScheduler {
  private readonly jobs = new Map<Name, { job: Job; spentMs: number }>();

  has(name: Name): boolean {
    return this.jobs.has(name);
  }

  /** Does nothing while the lane's last job is unfinished. */
  start(name: Name, create: () => Job): void {
    if (!this.jobs.has(name)) this.jobs.set(name, { job: create(), spentMs: 0 });
  }

  cancel(name: Name): void {
    this.jobs.delete(name);
  }

  /** So that a lane which had nothing to do has not saved up for later. */
  resetSpent(): void {
    for (const lane of this.jobs.values()) lane.spentMs = 0;
  }

  /** Steps the job that has had the least time, and says whether there was one. A job that throws has ended. */
  step(mayRun: (name: Name) => boolean): boolean {
    let [name, lane] = [] as [Name?, { job: Job; spentMs: number }?];
    for (const one of NAMES) {
      const candidate = mayRun(one) ? this.jobs.get(one) : undefined;
      if (candidate && (!lane || candidate.spentMs < lane.spentMs)) [name, lane] = [one, candidate];
    }
    if (!name || !lane) return false;
    const startMs = performance.now();
    if (lane.job.next().done) this.jobs.delete(name);
    lane.spentMs += performance.now() - startMs;
    return true;
  }
}

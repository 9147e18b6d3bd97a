import type { Job } from './job';

/** In the order in which they go first. */
const NAMES = ['sites', 'follow', 'walk'] as const;
export type JobName = (typeof NAMES)[number];

/** Shares an investigation's time between its jobs: at most one of each kind. */
export class JobScheduler {
  private readonly jobs = new Map<JobName, { job: Job; spentMs: number }>();

  has(name: JobName): boolean {
    return this.jobs.has(name);
  }

  /** Does nothing while the last job of that name is unfinished. */
  start(name: JobName, create: () => Job): void {
    if (!this.jobs.has(name)) this.jobs.set(name, { job: create(), spentMs: 0 });
  }

  cancel(name: JobName): void {
    this.jobs.delete(name);
  }

  /** Forgets the time that each job has had, so that a new job cannot crowd out a long-running one. */
  resetSpent(): void {
    for (const entry of this.jobs.values()) entry.spentMs = 0;
  }

  /** Steps the job that has had the least time, and says whether there was one. A job that throws has ended. */
  step(mayRun: (name: JobName) => boolean): boolean {
    let [name, entry] = [] as [JobName?, { job: Job; spentMs: number }?];
    for (const one of NAMES) {
      const candidate = mayRun(one) ? this.jobs.get(one) : undefined;
      if (candidate && (!entry || candidate.spentMs < entry.spentMs)) [name, entry] = [one, candidate];
    }
    if (!name || !entry) return false;
    const startMs = performance.now();
    if (entry.job.next().done) this.jobs.delete(name);
    entry.spentMs += performance.now() - startMs;
    return true;
  }
}

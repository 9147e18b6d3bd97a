import type { FeatureServices } from '../../model/feature';
import type { CollectionReason } from '../../model/sample';
import { collectConcurrently } from './concurrent-collection';
import { GcBudget } from './budget';
import type { Config } from '../../options/schema';

/** Marking and sweeping, on all threads together, took about 1.3 ms for each megabyte of small objects. */
const COST_MS_PER_BYTE = 1.3e-6;
const FIXED_COST_MS = 5;

/** A process under no suspicion gets this share of the budget. */
const ROUTINE_SHARE = 1 / 8;

/**
 * A trend needs a collection in each fifth of its window. Where the budget cannot pay for `count` at the `usual`
 * spacing, a few that are `spread` tell more than the same few in a row. Both are in intervals.
 */
const SCARCE = { count: 3, usual: 8, spread: 11.5 };

/** V8 leaves a request unanswered when incremental marking is switched off. */
const GIVE_UP_AFTER_MS = 60_000;

/** What it needs from the engine. */
export interface CollectionHost extends Pick<FeatureServices, 'fail'> {
  readonly config: Config;
  readonly gcBudget: GcBudget;
}

/** Asks V8 for the collections that the detector wants, as far as the budget allows. */
export class CollectionRequester {
  private lastStartMs = -Infinity;
  private lastCostMs = 0;

  private readonly routine = new GcBudget(
    () => {
      const limits = this.context.config.forcedGc;
      return { ...limits, budgetRatio: limits.budgetRatio * ROUTINE_SHARE };
    },
    () => performance.now(),
  );

  constructor(private readonly context: CollectionHost) {}

  /** `liveBytes` is the heap's floor, which is what a collection has to trace. */
  request(reason: CollectionReason, liveBytes: number): void {
    const { gcBudget, config } = this.context;
    const sinceMs = performance.now() - this.lastStartMs;
    if (gcBudget.collecting && sinceMs < GIVE_UP_AFTER_MS) return;
    const budgets = reason === 'routine' ? [gcBudget, this.routine] : [gcBudget];
    if (budgets.some((budget) => budget.permit() !== 'granted')) return;
    const scarce = gcBudget.runsOut(this.lastCostMs, SCARCE.usual * config.intervalMs, SCARCE.count);
    if (reason !== 'urgent' && scarce && sinceMs < SCARCE.spread * config.intervalMs) return;
    gcBudget.collecting = true;
    this.lastStartMs = performance.now();
    const before = process.cpuUsage();
    collectConcurrently().then(
      () => {
        // The process's time includes the application's own work meanwhile, so the heap's size caps it.
        const { user, system } = process.cpuUsage(before);
        const costMs = Math.min((user + system) / 1000, FIXED_COST_MS + liveBytes * COST_MS_PER_BYTE);
        for (const budget of budgets) budget.charge(costMs);
        this.lastCostMs = costMs;
        gcBudget.collecting = false;
      },
      (error: unknown) => this.context.fail('collect', error),
    );
  }
}

import type { AlertEvent } from '../model/alerts';
import type { GuardResult } from '../model/guards';
import type { Direction, RecordKind } from '../model/records';
import type { Activity, Report } from '../model/report';
import type { GcEvent } from '../model/sample';
import type { ReportQuery } from '../options/query';
import type { Config } from '../options/schema';
import type { GcBudget } from '../runtime/gc-budget';

export interface SizeEvent {
  kind: RecordKind;
  /** The record's name, so bounded in number. */
  name: string;
  direction?: Direction;
  bytes: number;
}

/** What features tell each other. A listener that throws is counted as an error and harms no other. */
export interface Events {
  gc: GcEvent;
  /** A payload or an operation was sized. */
  size: SizeEvent;
  alert: AlertEvent;
  guard: GuardResult;
  /** An interval has ended, or pressure has changed between two. The alert events have been sent. */
  interval: { report: () => Report; urgent: boolean };
  /** Something of ours has inflated the RSS, so its history no longer says anything about the application. */
  'rss-disturbed': undefined;
  error: { component: string };
}

/** What the engine lends to a feature. */
export interface Context {
  /** Read it at each use, or in `start`: `setConfig` replaces it between a `stop` and a `start`. */
  readonly config: Config;
  readonly running: boolean;
  readonly gcBudget: GcBudget;
  /** Sends an error to `diag` and counts it. `component` is one of a few fixed words. */
  fail(component: string, error: unknown): void;
  /** Runs `work`, and turns what it throws into `fail` and undefined. Every callback from Node goes through this. */
  attempt<T>(component: string, work: () => T): T | undefined;
  /** Books one uninterrupted stretch of time on the application's thread. The engine books its own calls. */
  spend(activity: Activity, durationMs: number): void;
  on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): void;
  emit<Name extends keyof Events>(name: Name, event: Events[Name]): void;
  getReport(query?: ReportQuery): Report;
}

/**
 * Made once, with the guardian, and cheaply. Then started and stopped any number of times.
 * After `stop` it has nothing running, and nothing that it runs ever keeps the process alive.
 */
export interface Feature {
  start(): void;
  stop(): void;
}

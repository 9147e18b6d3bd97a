import { expansionCondition, operationsOf } from './analysis/expansion';
import { GrowthJudge, type Interval } from './analysis/growth';
import { rankRecords } from './analysis/rankings';
import { trendOf } from './analysis/trend';
import {
  SOURCES,
  type Direction,
  type GrowingState,
  type ProfileRecord,
  type RecordAnalysis,
  type RecordQuery,
} from '../model/records';
import type { Config } from '../options/schema';
import { wrapHandler, type AnyHandler } from './handler';
import { RouteRates } from './http/route-rates';
import { profileHttp, type HttpProfiler } from './http/subscribe';
import { CodeNames } from './names/code-names';
import type { SourceIndex } from './names/source-index';
import { measure, type Measurement } from './records/measure';
import { addMeasurement, type Subject } from './records/record';
import { RecordStore } from './records/store';
import { Sampling, type Sampler } from './sampling';
import { Watches, type WatchOptions } from './watches';
import { warnOnce } from '../measure/process/stderr';
import type { Feature, FeatureServices } from '../model/feature';

/** What it needs from the engine. */
interface ProfilingHost extends Pick<
  FeatureServices,
  'running' | 'fail' | 'attempt' | 'spend' | 'on' | 'emit'
> {
  readonly config: Config;
}

interface RecordJudgement {
  /** The investigation's records, to rank with the rest. */
  discovered: ProfileRecord[];
  thresholds: Config['thresholds'];
  /** The ids of the alerts firing now, for hysteresis. */
  firing: ReadonlySet<string>;
  query: RecordQuery;
}

interface ProfilingUpdate {
  timestamp: number;
  warmingUp: boolean;
  /** An alert is firing. */
  alertFiring: boolean;
  /** The work done in the interval. State that grows in step with it raises no alert. */
  traffic?: Interval;
}

export type SamplingOverrides = Partial<Pick<Config['profiling'], 'sampleRate' | 'messageProperties'>>;

/** At most this many alerts of each kind fire, for the largest records. More would only repeat the same fault. */
const MAX_ALERTS = 5;

/** A payload is sized in the middle of the application's work, and perhaps beside others. */
const PAYLOAD_PAUSE_MS = 30;

const NAME_RULE = 'a name, as a string that is not empty';
const isName = (name: unknown): name is string => typeof name === 'string' && name !== '';

/** Watched state, payloads and sampled operations: their records, rankings and alerts. */
export class Profiling implements Feature {
  readonly routes = new RouteRates();
  /** The Node-RED adapter uses it too. */
  readonly names: CodeNames;
  private readonly store = new RecordStore(() => this.options.maxRecords);
  private readonly sampling = new Sampling();
  private readonly growth = new GrowthJudge();
  private readonly watches: Watches;
  private http: HttpProfiler | undefined;
  private lastConfig: Config | undefined;
  private updatedAtMs = 0;
  private overrides: SamplingOverrides = {};

  constructor(
    readonly context: ProfilingHost,
    /** In a crowded heap, even a new object can start a collection: each one drops the hidden classes that are unused. */
    private readonly isHeapCrowded: () => boolean,
    createIndex?: () => SourceIndex,
  ) {
    this.names = new CodeNames((work) => this.run(work), createIndex);
    this.watches = new Watches({
      limits: () => this.options,
      measure: (value) => measure(value, this.options.sizeBudget),
      run: (work) => this.run(work),
      fail: (name, cause) =>
        context.fail(
          'watch',
          // Its message may quote data, so only the application's own diagnostic logger gets it.
          new Error(`The getter of "${name}" failed`, { cause }),
        ),
    });
  }

  /** The options in force. */
  get options(): Config['profiling'] {
    return { ...this.context.config.profiling, ...this.overrides };
  }

  start(): void {
    const { config } = this.context;
    const { http, hosts, sampleRate, adaptive } = this.options;
    // A restart with new options comes from `setConfig`, and keeps the trends. One after `disable` forgets them.
    if (config === this.lastConfig) this.growth.forget();
    this.lastConfig = config;
    this.updatedAtMs = performance.now();
    this.sampling.beginInterval(this.options, config.intervalMs, false);
    if (!http || (sampleRate === 0 && !adaptive)) return;
    this.http = profileHttp(
      {
        sampler: () => this.sampler(),
        run: (work) => this.run(work),
        withRoute: (route, use) => this.names.withRoute(route, use),
        record: (subject, direction, measurement) => this.record(subject, direction, measurement),
      },
      hosts,
    );
    this.http.beginInterval(this.sampling.rate);
  }

  stop(): void {
    this.http?.stop();
    this.http = undefined;
    this.sampling.stop();
    this.names.stop();
    this.watches.pause();
  }

  /** Called once an interval. */
  update({ warmingUp, alertFiring, traffic }: ProfilingUpdate): void {
    const elapsedMs = performance.now() - this.updatedAtMs;
    this.updatedAtMs += elapsedMs;
    this.sampling.beginInterval(this.options, this.context.config.intervalMs, alertFiring);
    this.http?.beginInterval(this.sampling.rate);
    this.store.endInterval();
    if (traffic) this.routes.endInterval(traffic);
    this.watches.sizeAll();
    if (warmingUp) this.growth.forget();
    else this.growth.add(this.records(), traffic ?? { elapsedMs, requests: 0, allocatedBytes: elapsedMs });
  }

  /** Changes nothing: it is called for each interval and for each report. */
  analyse({ discovered, thresholds, firing, query }: RecordJudgement): RecordAnalysis {
    const own = this.withShownKeys(this.records());
    const active = own.filter(({ id, kind }) => kind === 'context' || !this.store.isIdle(id));
    active.sort((a, b) => b.lastBytes - a.lastBytes);
    const growth = active.flatMap((record) => this.growth.condition(record, thresholds, firing) ?? []);
    const expansion = operationsOf(active).flatMap(
      (each) => expansionCondition(each, thresholds, firing) ?? [],
    );
    return {
      ...rankRecords([...own, ...discovered], query, thresholds.expansionMinInputBytes),
      conditions: [...growth.slice(0, MAX_ALERTS), ...expansion.slice(0, MAX_ALERTS)],
    };
  }

  growing(): GrowingState[] {
    return this.watches.records().flatMap((record) => {
      const { id, name, lastBytes: bytes, entries } = record;
      const bytesPerSecond = this.growth.bytesPerSecond(id) ?? trendOf(record)?.bytesPerSecond;
      return bytesPerSecond ? [{ name, bytes, bytesPerSecond, entries }] : [];
    });
  }

  watch(name: string, valueOrGetter: object | (() => unknown)): () => void {
    if (!isName(name)) throw new TypeError(`heap-guardian: watch() needs ${NAME_RULE}.`);
    if (Object(valueOrGetter) !== valueOrGetter) {
      throw new TypeError(
        `heap-guardian: watch("${name}") needs an object, or a function that returns the value, such as () => text.`,
      );
    }
    return this.watchState({ kind: 'context', name }, valueOrGetter, { sizeNow: true });
  }

  profilePayload(name: string, value: unknown): void {
    // The name often comes from the message, and a bad message must not become an exception in the host.
    if (!isName(name)) warnOnce(`profilePayload() needs ${NAME_RULE}. The payload was not recorded.`);
    else if (!this.isHeapCrowded()) this.size({ kind: 'payload', name }, undefined, value);
  }

  profileHandler<Handler extends AnyHandler>(name: string, handler: Handler): Handler {
    if (!isName(name)) throw new TypeError(`heap-guardian: profileHandler() needs ${NAME_RULE}.`);
    if (typeof handler !== 'function')
      throw new TypeError(`heap-guardian: profileHandler("${name}") needs a function to wrap.`);
    const subject: Subject = { kind: 'runtime', name, origin: { source: SOURCES.handler } };
    return wrapHandler(handler, this.sampler(), (direction, value) => {
      if (!this.isHeapCrowded()) this.size(subject, direction, value);
    });
  }

  // What follows is also what the Node-RED adapter builds on.

  sampler(): Sampler {
    return this.sampling.sampler();
  }

  /** Takes the place of these options until the next call. Unlike `setConfig`, it restarts nothing. */
  override(overrides: SamplingOverrides): void {
    const { sampleRate } = this.options;
    this.overrides = overrides;
    if (this.context.running && this.options.sampleRate !== sampleRate)
      this.sampling.beginInterval(this.options, this.context.config.intervalMs, false);
  }

  /** Sizes a value, and records nothing. Undefined while the guardian is stopped. */
  measure(value: unknown): Measurement | undefined {
    return this.run(() => measure(value, this.options.sizeBudget, PAYLOAD_PAUSE_MS));
  }

  /** Sizes a value, and returns the record that has the size. Undefined while the guardian is stopped. */
  size(subject: Subject, direction: Direction | undefined, value: unknown): ProfileRecord | undefined {
    return this.run(() =>
      this.record(subject, direction, measure(value, this.options.sizeBudget, PAYLOAD_PAUSE_MS)),
    );
  }

  watchState(subject: Subject, valueOrGetter: object, options: WatchOptions = {}): () => void {
    const stop = this.watches.add(subject, valueOrGetter, options);
    if (!stop)
      warnOnce(
        `${this.options.maxRecords} values are watched, and no more will be: see profiling.maxRecords.`,
      );
    return stop ?? (() => {});
  }

  forget(unwanted: (record: ProfileRecord) => boolean): void {
    this.store.forget(unwanted);
  }

  /**
   * Runs work that starts outside an interval. It does nothing while stopped, times the work, and catches its errors.
   */
  run<T>(work: () => T): T | undefined {
    if (!this.context.running) return undefined;
    const startMs = performance.now();
    const result = this.context.attempt('profiling', work);
    const durationMs = performance.now() - startMs;
    this.sampling.spend(durationMs);
    this.context.spend('profile', durationMs);
    return result;
  }

  private records(): ProfileRecord[] {
    return [...this.watches.records(), ...this.store.records()];
  }

  private withShownKeys(records: ProfileRecord[]): ProfileRecord[] {
    const keys = this.names.shownKeys(records.map(({ largestKeys }) => largestKeys));
    return records.map((record, at) => ({ ...record, largestKeys: keys[at]! }));
  }

  private record(
    subject: Subject,
    direction: Direction | undefined,
    measurement: Measurement,
  ): ProfileRecord {
    const record = this.store.recordFor(subject, direction);
    addMeasurement(record, measurement, Date.now(), this.options.historySize);
    if (direction === 'sent' && subject.origin?.source === SOURCES.httpServer)
      this.routes.addSample(record.name);
    if (direction) record.sampleRate = this.sampling.rate;
    const name = record.property === undefined ? record.name : `${record.name}: ${record.property}`;
    this.context.emit('size', { kind: record.kind, name, direction, bytes: measurement.bytes });
    return record;
  }
}

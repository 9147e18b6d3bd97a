// What a running guardian does, and when. Each interval it samples, judges, searches and tells. When the detector or
// an on-demand search asks for it, it also makes checks between the intervals: a cheap reading, and the same steps.
import type { ActiveAlerts } from '../detect/active-alerts';
import type { MemoryDetector } from '../detect/memory-detector';
import type { CensusGrowth } from '../detect/trend-detector';
import type { InvestigationController } from '../investigate/controller';
import type { CollectionRequester } from '../measure/gc/collection-requester';
import type { LiveHeap } from '../measure/gc/watcher';
import { readMemory } from '../measure/reading';
import type { SampleReader } from '../measure/sample-reader';
import type { Condition } from '../model/alerts';
import type { Release, Report } from '../model/report';
import type { QuickReading } from '../model/sample';
import type { Suspect } from '../model/suspects';
import type { Profiling } from '../profilers/profiling';
import type { Services } from './services';

/** A fast leak must be followed closely until it has an alert, even if that keeps the garbage collector busy. */
const MOST_REST_IN_A_RISE_MS = 1000;

/** The parts that the loop drives. */
interface LoopParts {
  services: Services;
  reader: SampleReader;
  detector: MemoryDetector;
  alerts: ActiveAlerts;
  investigation: InvestigationController;
  profiling: Profiling;
  collections: CollectionRequester;
  /** The conditions of the profilers' records. */
  recordConditions(): Condition[];
  release(): Release;
}

/** Runs from construction until `stop`. */
export class Loop {
  private readonly intervalTimer: NodeJS.Timeout;
  private checkTimer: NodeJS.Timeout | undefined;
  private censusTimestamp = Date.now();
  private stopped = false;

  constructor(private readonly parts: LoopParts) {
    const { services, reader } = parts;
    const endInterval = () => {
      if (!reader.isResting) services.timed('watch', 'interval', () => this.endInterval());
    };
    parts.investigation.onNews = this.check;
    this.intervalTimer = setInterval(endInterval, services.config.intervalMs).unref();
  }

  stop(): void {
    this.stopped = true;
    this.parts.investigation.onNews = undefined;
    clearInterval(this.intervalTimer);
    clearTimeout(this.checkTimer);
    this.parts.reader.stop();
  }

  get restMs(): number {
    return this.parts.reader.restMs;
  }

  get isHeapCrowded(): boolean {
    return this.parts.reader.isHeapCrowded;
  }

  /** Reads, searches and tells now, between two intervals. */
  readonly check = (): void => {
    const { services } = this.parts;
    services.timed('watch', 'check', () => {
      this.assess(false);
      if (this.updateAlerts()) this.publish(true);
    });
  };

  /** A fast leak can go from calm to dead between two checks, so each collection is a chance to say so. */
  afterCollection(heap: LiveHeap): void {
    const { services, detector, alerts, investigation } = this.parts;
    if (!detector.raisesPressure(heap, services.config.thresholds, alerts.firing)) return;
    detector.refresh({ ...readMemory(investigation.readerBytes), ...heap });
    services.gcBudget.backToBack = detector.gcRunsBackToBack(services.config.thresholds);
    this.updateAlerts();
    this.assess(false);
    this.updateAlerts();
    this.publish(true);
  }

  private endInterval(): void {
    const { services, reader, detector, alerts, profiling } = this.parts;
    const { thresholds } = services.config;
    this.addCensuses();
    const sample = reader.take();
    detector.add(sample, thresholds, this.censusGrowth());
    services.gcBudget.backToBack = detector.gcRunsBackToBack(thresholds);
    services.timed('profile', 'profiling', () =>
      profiling.update({
        timestamp: sample.timestamp,
        warmingUp: detector.warmingUp,
        alertFiring: alerts.alerts().length > 0,
        traffic: sample,
      }),
    );
    // A watched getter is the application's code, and may have switched the guardian off.
    if (this.stopped) return;
    this.assess(true);
    this.updateAlerts();
    this.publish(false);
  }

  private censusGrowth(): CensusGrowth {
    const { investigation } = this.parts;
    const holders = investigation.growingHolders();
    const isGrowingWasm = ({ id, holder }: Suspect) =>
      holder?.type === 'WebAssembly.Memory' && holders.some((one) => one.id === id);
    return {
      holders,
      // The latest census outlasts its search.
      codeBytesPerSecond:
        investigation.status().state === 'idle' ? 0 : (investigation.census()?.codeBytesPerSecond ?? 0),
      growsInSteps: investigation.news().suspects.some(isGrowingWasm),
    };
  }

  /** Hands the detector the censuses that have arrived, with their times on its clock. */
  private addCensuses(): void {
    const { reader, detector, investigation } = this.parts;
    const censuses = investigation.censusesSince(this.censusTimestamp);
    if (censuses.length === 0) return;
    const { clockMs, lastCollection } = reader.peek();
    for (const { timestamp, heapBytes, externalBytes } of censuses) {
      this.censusTimestamp = timestamp;
      const ageMs = Math.max(0, Date.now() - timestamp);
      detector.trends.addCensus({ clockMs: clockMs - ageMs, heapBytes, externalBytes }, lastCollection);
    }
  }

  /** Takes a reading to the detector and the search, and asks for the census or the collection that either wants. */
  private assess(intervalEnded: boolean): void {
    if (this.stopped) return;
    const { services, reader, detector, investigation, collections } = this.parts;
    this.addCensuses();
    const reading = reader.peek();
    detector.check(reading);
    this.search(reading);
    const wanted = detector.wantsConfirmation(intervalEnded, investigation.canTakeCensus);
    if (wanted.census) services.timed('investigate', 'investigation', () => investigation.requestCensus());
    const reason = investigation.wantsCollection() ? 'urgent' : wanted.collection;
    const isRising = detector.floors.some(({ state }) => state !== 'steady');
    // A collection in place of a late census would spoil the very census that is to name a holder.
    const waitsForCensus =
      wanted.census &&
      reason !== 'urgent' &&
      (isRising || investigation.wantsName) &&
      investigation.isTakingCensus;
    if (reason && !waitsForCensus)
      services.timed('collect', 'collect', () => collections.request(reason, detector.sample.heapFloorBytes));
  }

  /** Gives the search its turn, and schedules the next check. */
  private search(reading: QuickReading): void {
    const { services, reader, detector, alerts, investigation, profiling } = this.parts;
    const { intervalMs } = services.config;
    const wantedMs = Math.min(detector.trends.checkIntervalMs, investigation.checkIntervalMs ?? intervalMs);
    const isShortOfTime = detector.trends.timeLeftMs < Infinity && !alerts.firing('pressure:heap');
    const checkIntervalMs = Math.max(
      wantedMs,
      Math.min(reader.restMs, isShortOfTime ? MOST_REST_IN_A_RISE_MS : Infinity),
    );
    clearTimeout(this.checkTimer);
    if (checkIntervalMs < intervalMs) this.checkTimer = setTimeout(this.check, checkIntervalMs).unref();
    services.timed('investigate', 'investigation', () =>
      investigation.update({
        timestamp: Date.now(),
        checkIntervalMs,
        reading,
        floors: detector.floors,
        severity: alerts.worstOf('leak', 'pressure'),
        underPressure: alerts.worstOf('pressure') !== undefined,
        timeLeftMs: detector.trends.timeLeftMs,
        unconfirmedGrowth: detector.trends.hasUnconfirmedGrowth,
        isWatchful: detector.trends.isWatchful,
        warmingUp: detector.warmingUp,
        watched: profiling.growing(),
        routes: profiling.routes.rates(),
      }),
    );
  }

  /** Returns whether any alert has changed. */
  private updateAlerts(): boolean {
    if (this.stopped) return false;
    const { services, detector, alerts, investigation } = this.parts;
    const conditions = [
      ...detector.conditions(services.config.thresholds, investigation.news(), alerts.firing),
      // Whatever fails in a feature, the alerts about memory itself must get out.
      ...(services.attempt('profiling', () => this.parts.recordConditions()) ?? []),
    ];
    const events = alerts.update(conditions, Date.now());
    services.gcBudget.alerting = alerts.worstOf('leak', 'pressure') !== undefined;
    for (const event of events) services.emit('alert', { ...event, ...this.parts.release() });
    return events.length > 0;
  }

  private publish(urgent: boolean): void {
    // An alert's listener may have switched the guardian off.
    if (this.stopped) return;
    const { services } = this.parts;
    let report: Report | undefined;
    services.timed('output', 'outputs', () =>
      services.emit('interval', { report: () => (report ??= services.getReport()), urgent }),
    );
  }
}

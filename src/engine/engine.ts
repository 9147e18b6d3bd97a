import { threadId } from 'node:worker_threads';
import { ActiveAlerts } from '../detect/active-alerts';
import { MemoryDetector } from '../detect/memory-detector';
import { heapSeverity, gcRunsBackToBack } from '../detect/conditions/pressure';
import { verdictOf } from '../detect/verdict';
import type { Condition } from '../model/alerts';
import type { RecordAnalysis, RecordQuery } from '../model/records';
import { REPORT_SCHEMA_VERSION, type Report } from '../model/report';
import { checkQuery, type ReportQuery } from '../options/query';
import type { Config } from '../options/schema';
import type { LiveHeap } from '../measure/gc/watcher';
import { readMemory } from '../measure/reading';
import { SampleReader } from '../measure/sample-reader';
import { CollectionRequester } from '../measure/gc/collection-requester';
import type { Feature } from '../model/feature';
import { createGuards, type Guards } from '../guards/controller';
import { createInvestigation, type Investigation } from '../investigate/controller';
import { createOutputs, type Outputs } from './features/outputs';
import { createProfiling, type Profiling } from '../profilers/profiling';
import { createTelemetry, type Telemetry } from './features/telemetry';
import { Services } from './services';

/** Runs the intervals: sample, assess, investigate, tell. */
export class Engine {
  readonly services: Services;
  readonly profiling: Profiling;
  readonly telemetry: Telemetry;
  readonly guards: Guards;
  readonly outputs: Outputs;
  private readonly investigation: Investigation;
  private readonly features: Feature[];
  private readonly collections: CollectionRequester;
  private activeAlerts = new ActiveAlerts();
  private detector: MemoryDetector | undefined;
  private reader: SampleReader | undefined;
  private investigatedMs = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(config: Config) {
    const services = (this.services = new Services(config, (query) => this.report(query)));
    this.collections = new CollectionRequester(services);
    this.telemetry = createTelemetry(services);
    this.profiling = createProfiling(services);
    this.investigation = createInvestigation(services, this);
    this.guards = createGuards(services);
    this.outputs = createOutputs(services, this.guards);
    this.features = [this.telemetry, this.profiling, this.investigation, this.guards, this.outputs];
    services.on('rss-disturbed', () => this.detector?.rssDisturbed());
  }

  start(): void {
    const { services } = this;
    if (services.running) return;
    services.running = true;
    services.attempt('sampler', () => {
      const reader = (this.reader = this.newReader());
      this.detector ??= new MemoryDetector(services.config, reader.take());
      this.timer = setInterval(
        () => services.timed('watch', 'interval', () => this.tick()),
        services.config.intervalMs,
      );
      this.timer.unref();
    });
    for (const feature of this.features) services.attempt('start', () => feature.start());
  }

  /** Stops, and forgets the trends and alerts: what happens until the next start is unknown. */
  stop(): void {
    this.pause();
    this.detector = undefined;
    this.activeAlerts = new ActiveAlerts();
  }

  /** The trends and alerts go on, unless the windows that they are counted in have changed. */
  reconfigure(config: Config): void {
    const { intervalMs, warmupIntervals } = this.services.config;
    this.pause();
    if (config.intervalMs !== intervalMs || config.warmupIntervals !== warmupIntervals)
      this.detector = undefined;
    this.services.config = config;
  }

  report(query: ReportQuery = {}): Report {
    const { thresholds: overrides, ...recordQuery } = checkQuery(query);
    const { services } = this;
    const thresholds = { ...services.config.thresholds, ...overrides };
    const detector = this.detector ?? this.idleDetector();
    const timestamp = Date.now();
    const { records, rankings, trendCount, conditions } = this.analyseRecords(thresholds, recordQuery);
    const suspects = this.investigation.suspects();
    const alerts =
      overrides && services.running
        ? this.activeAlerts.preview(
            [...detector.conditions(thresholds, suspects, () => undefined), ...conditions],
            timestamp,
          )
        : this.activeAlerts.alerts();
    const detection = { ...detector.detection(), ...(!services.running && { phase: 'disabled' as const }) };
    const memory = detector.memory();
    return {
      schemaVersion: REPORT_SCHEMA_VERSION,
      timestamp,
      status: alerts[0]?.severity ?? 'ok',
      verdict: verdictOf(alerts, detection, memory),
      process: {
        pid: process.pid,
        threadId,
        nodeVersion: process.versions.node,
        uptimeSeconds: process.uptime(),
      },
      detection,
      investigation: this.investigation.status(),
      memory,
      records,
      snapshots: this.guards.report(),
      overhead: services.overhead(),
      analysis: { alerts, suspects, trendCount, ...rankings },
    };
  }

  private pause(): void {
    const { services } = this;
    if (!services.running) return;
    clearInterval(this.timer);
    for (const feature of this.features.toReversed()) services.attempt('stop', () => feature.stop());
    services.attempt('sampler', () => this.reader?.stop());
    this.reader = undefined;
    services.running = false;
  }

  private newReader(): SampleReader {
    const { services } = this;
    return new SampleReader(services.config.intervalMs, this.detector?.sample.clockMs ?? 0, {
      run: (work) => services.timed('watch', 'sampler', work),
      onGc: (event) => services.emit('gc', event),
      onLive: (heap) => this.checkPressure(heap),
    });
  }

  /** A report of a guardian that is switched off still shows the memory as it is. */
  private idleDetector(): MemoryDetector {
    const reader = this.newReader();
    const sample = reader.take();
    reader.stop();
    return new MemoryDetector(this.services.config, sample);
  }

  private tick(): void {
    const { services, detector, reader } = this;
    if (!detector || !reader) return;
    const investigating = this.investigation.status().state === 'running';
    const investigatedMs = services.overhead().busyMs.investigate - this.investigatedMs;
    this.investigatedMs += investigatedMs;
    const sample = { ...reader.take(), investigating, investigatedMs };
    detector.add(sample, services.config.thresholds);
    services.gcBudget.storming = gcRunsBackToBack(sample, services.config.thresholds);
    const { timestamp, clockMs, heapUsedBytes } = sample;
    const alerts = this.activeAlerts.alerts();
    services.timed('profile', 'profiling', () =>
      this.profiling.update({
        timestamp,
        warmingUp: detector.warmingUp,
        alertFiring: alerts.length > 0,
        traffic: sample,
      }),
    );
    // A watched getter is the application's code, and may have switched the guardian off.
    if (this.reader !== reader) return;
    services.timed('investigate', 'investigation', () => {
      const severity = alerts.find(({ kind }) => kind === 'leak' || kind === 'pressure')?.severity;
      const watched = this.profiling.growing();
      this.investigation.update({
        timestamp,
        clockMs,
        heapUsedBytes,
        floors: detector.floors,
        severity,
        watched,
      });
    });
    const reason = detector.wantsCollection();
    if (reason)
      services.timed('collect', 'collect', () => this.collections.request(reason, sample.heapFloorBytes));
    this.tell(detector, false);
  }

  /** A fast leak can go from calm to dead within one interval, so each collection is a chance to say so. */
  private checkPressure(heap: LiveHeap): void {
    const { detector } = this;
    const severity = this.activeAlerts.firing('pressure:heap');
    if (!detector || severity === 'critical') return;
    const { heapCeilingBytes } = detector.sample;
    const next = heapSeverity({ ...heap, heapCeilingBytes }, this.services.config.thresholds, severity);
    if (!next || next === severity) return;
    const { container, ...reading } = readMemory();
    // A worker thread's samples have no container: the main thread judges it.
    detector.refresh({ ...reading, ...(detector.sample.container && { container }), ...heap });
    this.tell(detector, true);
  }

  private tell(detector: MemoryDetector, urgent: boolean): void {
    const { services } = this;
    const { thresholds } = services.config;
    // Whatever fails in a feature, the alerts about memory itself must get out.
    const suspects = services.attempt('investigation', () => this.investigation.suspects()) ?? [];
    const conditions: Condition[] = [
      ...detector.conditions(thresholds, suspects, this.activeAlerts.firing),
      ...(services.attempt('profiling', () => this.analyseRecords(thresholds, {}).conditions) ?? []),
    ];
    for (const event of this.activeAlerts.update(conditions, Date.now())) services.emit('alert', event);
    if (!services.running) return;
    let report: Report | undefined;
    services.timed('output', 'outputs', () =>
      services.emit('interval', { report: () => (report ??= this.report()), urgent }),
    );
  }

  private analyseRecords(thresholds: Config['thresholds'], query: RecordQuery): RecordAnalysis {
    const firing = new Set(this.activeAlerts.alerts().map(({ id }) => id));
    return this.profiling.analyse({ discovered: this.investigation.records(), thresholds, firing, query });
  }
}

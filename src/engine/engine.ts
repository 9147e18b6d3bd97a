import { threadId } from 'node:worker_threads';
import { ActiveAlerts } from '../detect/active-alerts';
import { MemoryDetector } from '../detect/memory-detector';
import { describeState, judgeFacts } from '../detect/verdict';
import type { RecordAnalysis, RecordQuery } from '../model/records';
import { REPORT_SCHEMA_VERSION, type InvestigateRequest, type Release, type Report } from '../model/report';
import { checkQuery, type ReportQuery } from '../options/query';
import type { Config } from '../options/schema';
import { setContainerLimit } from '../measure/reading';
import { missingInternals } from '../measure/runtime';
import { SampleReader } from '../measure/sample-reader';
import { CollectionRequester } from '../measure/gc/collection-requester';
import type { Feature } from '../model/feature';
import { createGuards, type Guards } from '../guards/controller';
import { SearchGuard } from '../guards/investigate';
import { InvestigationController } from '../investigate/controller';
import { GATE_FOLDER_VARIABLE } from '../outputs/history/lines';
import { createShortJobNotice } from '../outputs/short-job';
import { createOutputs, type Outputs } from './features/outputs';
import { Profiling } from '../profilers/profiling';
import { createTelemetry, type Telemetry } from './features/telemetry';
import { adapterChannel } from './adapter-link';
import { Loop } from './loop';
import { Services } from './services';

/** Creates the parts, starts and stops them, and puts their states together as the report. */
export class Engine {
  readonly services: Services;
  readonly profiling: Profiling;
  readonly telemetry: Telemetry;
  readonly guards: Guards;
  readonly outputs: Outputs;
  private readonly investigation: InvestigationController;
  private readonly searches: SearchGuard;
  private readonly features: Feature[];
  private readonly collections: CollectionRequester;
  private alerts = new ActiveAlerts();
  private detector: MemoryDetector | undefined;
  private loop: Loop | undefined;
  private readonly answerAdapter = (attach: unknown) =>
    this.services.attempt('adapter', () => (attach as (engine: Engine) => void)(this));

  constructor(config: Config) {
    const services = (this.services = new Services(
      config,
      (query) => this.report(query),
      (request) => this.investigate(request),
    ));
    this.telemetry = createTelemetry(services);
    this.profiling = new Profiling(services, () => this.loop?.isHeapCrowded ?? false);
    // Under the gate, no earlier run or sibling process may use up a search's turn at snapshots.
    this.investigation = new InvestigationController(services, (loan) =>
      this.guards.lendSnapshot({ ...loan, isFirst: loan.isFirst && !process.env[GATE_FOLDER_VARIABLE] }),
    );
    this.guards = createGuards(services);
    this.searches = new SearchGuard({
      investigation: this.investigation,
      check: () => this.loop?.check(),
      restMs: () => this.loop?.restMs ?? 0,
      announce: (outcome) => this.guards.announce('investigate', 'manual', outcome),
      getReport: () => this.report(),
    });
    this.outputs = createOutputs(services, this.guards);
    this.features = [
      this.telemetry,
      this.profiling,
      this.investigation,
      this.guards,
      this.searches,
      this.outputs,
      createShortJobNotice(services),
    ];
    this.collections = new CollectionRequester(services);
    services.on('rss-disturbed', () => this.detector?.trends.rssDisturbed());
  }

  start(): void {
    const { services } = this;
    if (services.running) return;
    services.running = true;
    setContainerLimit(services.config.containerLimitBytes || undefined);
    services.attempt('sampler', () => this.startLoop());
    for (const feature of this.features) services.attempt('start', () => feature.start());
    adapterChannel.subscribe(this.answerAdapter);
  }

  /** Stops, and forgets the trends and alerts: what happens until the next start is unknown. */
  stop(): void {
    this.pause();
    this.detector = undefined;
    this.alerts = new ActiveAlerts();
  }

  /** The trends and alerts go on, unless the windows that they are counted in have changed. */
  reconfigure(config: Config): void {
    const { intervalMs, warmupIntervals } = this.services.config;
    this.pause();
    if (config.intervalMs !== intervalMs || config.warmupIntervals !== warmupIntervals)
      this.detector = undefined;
    this.services.config = config;
  }

  investigate(request?: InvestigateRequest): Promise<Report> {
    return this.searches.investigate(request);
  }

  report(query: ReportQuery = {}): Report {
    const { thresholds: overrides, ...recordQuery } = checkQuery(query);
    const { services } = this;
    const thresholds = { ...services.config.thresholds, ...overrides };
    const detector = this.detector ?? this.idleDetector();
    const timestamp = Date.now();
    const { records, rankings, trendCount, conditions } = this.analyseRecords(thresholds, recordQuery);
    const news = this.investigation.news();
    const alerts =
      overrides && services.running
        ? this.alerts.preview([...detector.preview(thresholds, news), ...conditions], timestamp)
        : this.alerts.alerts();
    const resolvedAlerts = this.alerts.resolved();
    const detection = { ...detector.detection(), ...(!services.running && { phase: 'disabled' as const }) };
    const memory = detector.memory();
    const facts = { detection, memory, analysis: { alerts, suspects: news.suspects } };
    const missing = missingInternals();
    const { allocations } = this.investigation;
    const growingHolders = this.investigation.holderGrowth();
    return {
      schemaVersion: REPORT_SCHEMA_VERSION,
      timestamp,
      status: alerts[0]?.severity ?? 'ok',
      verdict: describeState(facts),
      judgement: judgeFacts(facts),
      process: {
        pid: process.pid,
        threadId,
        nodeVersion: process.versions.node,
        uptimeSeconds: process.uptime(),
        ...this.release(),
        ...(missing.length > 0 && { missingInternals: missing }),
      },
      detection,
      investigation: this.investigation.status(),
      memory,
      records,
      snapshots: this.guards.report(),
      overhead: services.overhead(),
      analysis: {
        alerts,
        ...(resolvedAlerts.length > 0 && { resolvedAlerts }),
        suspects: news.suspects,
        ...(growingHolders.length > 0 && { growingHolders }),
        largestHolders: news.largestHolders,
        ...(allocations && { allocations }),
        trendCount,
        ...rankings,
      },
    };
  }

  private pause(): void {
    const { services } = this;
    if (!services.running) return;
    services.attempt('sampler', () => this.loop?.stop());
    this.loop = undefined;
    adapterChannel.unsubscribe(this.answerAdapter);
    for (const feature of this.features.toReversed()) services.attempt('stop', () => feature.stop());
    services.running = false;
  }

  private startLoop(): void {
    const { services, alerts, investigation, profiling, collections } = this;
    const reader = this.newReader();
    const detector = (this.detector ??= new MemoryDetector(services.config, reader.take()));
    const recordConditions = () => this.analyseRecords(services.config.thresholds, {}).conditions;
    this.loop = new Loop({
      services,
      reader,
      detector,
      alerts,
      investigation,
      profiling,
      collections,
      recordConditions,
      release: () => this.release(),
    });
  }

  /** Read at each use, since the application's SDK may start at any time. */
  private release(): Release {
    const serviceVersion = this.services.attempt('telemetry', () => this.telemetry.serviceVersion());
    return serviceVersion === undefined ? {} : { serviceVersion };
  }

  private newReader(): SampleReader {
    const { services } = this;
    return new SampleReader(
      services.config.intervalMs,
      this.detector?.sample.clockMs ?? 0,
      {
        run: (work) => services.timed('watch', 'sampler', work),
        onGc: (event) => services.emit('gc', event),
        onLive: (heap) => this.loop?.afterCollection(heap),
      },
      () => this.investigation.readerBytes,
    );
  }

  /** A report of a guardian that is switched off still shows the memory as it is. */
  private idleDetector(): MemoryDetector {
    const reader = this.newReader();
    const sample = reader.take();
    reader.stop();
    return new MemoryDetector(this.services.config, sample);
  }

  private analyseRecords(thresholds: Config['thresholds'], query: RecordQuery): RecordAnalysis {
    const firing = new Set(this.alerts.alerts().map(({ id }) => id));
    return this.profiling.analyse({ discovered: this.investigation.records(), thresholds, firing, query });
  }
}

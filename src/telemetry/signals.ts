import type { Attributes, MeterProvider } from '@opentelemetry/api';
import type { AlertEvent } from '../model/alerts';
import type { GuardResult } from '../model/guards';
import { instance } from '../measure/process/instance';
import { ATTRIBUTES } from './catalogue';
import { alertEvent, emitEvent, guardEvent, type LogEvent } from './events';
import { Flusher } from './flusher';
import { Instruments, type InstrumentSettings } from './instruments';
import {
  applicationLoggerProvider,
  applicationMeterProvider,
  meterOf,
  type LoggerProviderLike,
} from './providers';
import { standaloneChannel, type Standalone } from './standalone-link';

export interface SignalsHost extends Pick<InstrumentSettings, 'withReport'> {
  /** Runs `work`, and turns what it throws into `fail` and undefined. */
  attempt<T>(work: () => T): T | undefined;
  fail(error: unknown): void;
}

/** How many events may wait while the SDK of `register` loads. More than one interval produces. */
const MAX_PENDING_EVENTS = 32;

/** Sends metrics and events to whichever providers there are now: the application's, and those of `register`. */
export class Signals {
  /** A provider that threw stays here without instruments, so that it is not tried each interval. */
  private readonly connected = new Map<MeterProvider, Instruments | undefined>();
  private readonly flusher: Flusher;
  private readonly pendingEvents: { event: LogEvent; critical: boolean }[] = [];
  /** Set while running. */
  private settings: InstrumentSettings | undefined;
  private common: Attributes = {};
  private meterProvider: MeterProvider | undefined;
  private loggerProvider: LoggerProviderLike | undefined;
  private standalone: Standalone | undefined;

  constructor(private readonly host: SignalsHost) {
    this.flusher = new Flusher((error) => host.fail(error));
  }

  start(
    options: { runtime: boolean; maxRecords: number },
    { role, mark, reportsContainer } = instance(),
  ): void {
    this.stop();
    this.common = mark ? { [ATTRIBUTES.worker]: mark } : {};
    this.settings = {
      includes: ({ runtime, processWide, containerWide }) =>
        (options.runtime || !runtime) &&
        (role !== 'thread' || !processWide) &&
        (reportsContainer || !containerWide),
      maxRecords: options.maxRecords,
      common: this.common,
      withReport: (use) => this.host.withReport(use),
    };
    standaloneChannel.subscribe(this.onStandalone);
    this.connect();
  }

  stop(): void {
    standaloneChannel.unsubscribe(this.onStandalone);
    this.settings = undefined;
    this.disconnectAllExcept([]);
  }

  setMeterProvider(provider: MeterProvider): void {
    this.meterProvider = provider;
    this.connect();
  }

  setLoggerProvider(provider: LoggerProviderLike): void {
    this.loggerProvider = provider;
  }

  /** Creates instruments on new providers, and closes those of providers that are no longer used. */
  connect(): void {
    const { settings, host } = this;
    if (!settings) return;
    const applicationProvider = host.attempt(() => applicationMeterProvider(this.meterProvider));
    const privateProviders =
      host.attempt(() => this.standalone?.sdk?.meterProviders(applicationProvider !== undefined)) ?? [];
    const providers = applicationProvider ? [applicationProvider, ...privateProviders] : privateProviders;
    this.disconnectAllExcept(providers);
    for (const provider of providers.filter((each) => !this.connected.has(each))) {
      this.connected.set(
        provider,
        host.attempt(() => new Instruments(meterOf(provider), settings)),
      );
    }
  }

  /** Calls `use` with the instruments of each provider. */
  each(use: (instruments: Instruments) => void): void {
    for (const instruments of this.connected.values()) if (instruments) use(instruments);
  }

  alert(event: AlertEvent): void {
    this.standalone?.print(event);
    this.emit(alertEvent(event), event.severity === 'critical' && event.state !== 'resolved');
  }

  guard(result: GuardResult): void {
    this.each((instruments) => instruments.recordGuard(result));
    this.emit(guardEvent(result), false);
  }

  private emit(event: LogEvent, critical: boolean): void {
    // The process may be about to die.
    if (critical) for (const provider of this.connected.keys()) this.flusher.request(provider);
    const provider = applicationLoggerProvider(this.loggerProvider) ?? this.standalone?.sdk?.loggerProvider;
    if (!provider) {
      if (this.standalone?.starting && this.pendingEvents.length < MAX_PENDING_EVENTS)
        this.pendingEvents.push({ event, critical });
      return;
    }
    if (critical) this.flusher.request(provider);
    emitEvent(provider, event, this.common);
  }

  private readonly onStandalone = (standalone: unknown): void => {
    this.standalone = standalone as Standalone;
    this.connect();
    for (const { event, critical } of this.pendingEvents.splice(0))
      this.host.attempt(() => this.emit(event, critical));
  };

  private disconnectAllExcept(kept: MeterProvider[]): void {
    for (const [provider, instruments] of this.connected) {
      if (kept.includes(provider)) continue;
      this.connected.delete(provider);
      this.host.attempt(() => instruments?.close());
    }
  }
}

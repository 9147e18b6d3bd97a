import type {
  Attributes,
  BatchObservableResult,
  Counter,
  Histogram,
  Meter,
  Observable,
} from '@opentelemetry/api';
import type { GuardResult } from '../model/guards';
import type { RecordIdentity } from '../model/records';
import type { Report } from '../model/report';
import type { GcEvent } from '../model/sample';
import { ATTRIBUTES as A, METRICS, type Metric, type MetricKey } from './catalogue';
import { attributeValue } from './attribute-values';
import { observeReport, recordAttributes } from './points';
import { removeSeriesExcept } from './stale-series';

export interface InstrumentSettings {
  /** Whether this heap exports the metric at all. */
  includes(metric: Metric): boolean;
  /** Whether to leave the metric to another instrumentation for now. One may be registered at any time. */
  yields(metric: Metric): boolean;
  maxRecords: number;
  /** Added to every series. */
  common: Attributes;
  /** Calls `use` with the current report, and never throws. */
  withReport(use: (report: Report) => void): void;
}

/** One observable, and the series that it had at the last collection. */
interface Observed {
  instrument: Observable;
  metric: Metric;
  series: Map<string, Attributes>;
}

/** The records that have a series in the payload histogram: at most `maxRecords`. The SDK never drops such a series. */
const payloadSeriesByMeter = new WeakMap<Meter, Set<string>>();

/** The catalogue's metrics on one meter, until `close`. */
export class Instruments {
  private readonly observed = new Map<MetricKey, Observed>();
  private readonly histograms = new Map<MetricKey, Histogram>();
  private readonly guardAttempts: Counter;
  private readonly payloadSeries: Set<string>;

  constructor(
    private readonly meter: Meter,
    private readonly settings: InstrumentSettings,
  ) {
    this.payloadSeries = payloadSeriesByMeter.get(meter) ?? new Set();
    payloadSeriesByMeter.set(meter, this.payloadSeries);
    const { guardAttempts, ...others } = METRICS;
    const { name, unit, description } = guardAttempts;
    this.guardAttempts = meter.createCounter(name, { unit, description });
    for (const [key, metric] of Object.entries(others)) {
      if (settings.includes(metric)) this.create(key as MetricKey, metric);
    }
    meter.addBatchObservableCallback(this.collect, this.observables());
  }

  /** Removes the gauges from the export, since frozen values would look like a healthy process. Counters keep their totals. */
  close(): void {
    this.meter.removeBatchObservableCallback(this.collect, this.observables());
    for (const { instrument, metric } of this.observed.values()) {
      if (metric.type !== 'counter') removeSeriesExcept(instrument, []);
    }
  }

  recordGc({ kind, pauseMs, reclaimedBytes }: GcEvent): void {
    const attributes = { [A.gcType]: kind, ...this.settings.common };
    if (!this.settings.yields(METRICS.gcDuration))
      this.histograms.get('gcDuration')?.record(pauseMs / 1000, attributes);
    if (reclaimedBytes !== undefined) this.histograms.get('gcReclaimed')?.record(reclaimedBytes, attributes);
  }

  recordSize(record: Pick<RecordIdentity, 'kind' | 'name' | 'direction'>, bytes: number): void {
    const { maxRecords, common } = this.settings;
    if (maxRecords === 0 || record.kind === 'context') return;
    const name = attributeValue(record.name);
    const id = `${record.kind} ${record.direction} ${name}`;
    if (this.payloadSeries.size < maxRecords) this.payloadSeries.add(id);
    const attributes = recordAttributes(record, this.payloadSeries.has(id) ? name : undefined);
    this.histograms.get('payloadSize')?.record(bytes, { ...attributes, ...common });
  }

  recordGuard({ action, status }: GuardResult): void {
    this.guardAttempts.add(1, { [A.action]: action, [A.status]: status, ...this.settings.common });
  }

  private create(key: MetricKey, metric: Metric): void {
    const { name, type, unit, description, buckets = [] } = metric;
    if (type === 'histogram') {
      const advice = { explicitBucketBoundaries: [...buckets] };
      this.histograms.set(key, this.meter.createHistogram(name, { unit, description, advice }));
      return;
    }
    const factory = {
      gauge: 'createObservableGauge',
      updowncounter: 'createObservableUpDownCounter',
      counter: 'createObservableCounter',
    } as const;
    const instrument = this.meter[factory[type]](name, { unit, description });
    this.observed.set(key, { instrument, metric, series: new Map() });
  }

  private observables(): Observable[] {
    return [...this.observed.values()].map(({ instrument }) => instrument);
  }

  private readonly collect = (result: BatchObservableResult): void => {
    const { maxRecords, common } = this.settings;
    this.settings.withReport((report) => {
      const before = [...this.observed.values()].map((each) => [each, each.series] as const);
      for (const [each] of before) each.series = new Map();
      observeReport(report, maxRecords, (key, value, own = {}) => {
        const observed = this.observed.get(key);
        const id = JSON.stringify(own);
        if (!observed || value === undefined || !Number.isFinite(value) || observed.series.has(id)) return;
        if (this.settings.yields(observed.metric)) return;
        const attributes = { ...own, ...common };
        observed.series.set(id, attributes);
        result.observe(observed.instrument, value, attributes);
      });
      for (const [each, series] of before) removeEndedSeries(each, series, result);
    });
  };
}

/** Removes from the export the series that the previous collection had and this one lacks. */
function removeEndedSeries(
  observed: Observed,
  before: Observed['series'],
  result: BatchObservableResult,
): void {
  const { instrument, metric, series } = observed;
  const gone = [...before].filter(([id]) => !series.has(id));
  if (gone.length === 0 || removeSeriesExcept(instrument, [...series.values()])) return;
  // An unknown SDK may repeat the last value for ever, so end on a harmless one. The time left gets NaN, not zero.
  for (const [, attributes] of gone) result.observe(instrument, metric.attributes ? 0 : NaN, attributes);
}

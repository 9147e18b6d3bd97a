// What each measured process loads before it serves. `need` resolves packages as an application would.
function startSdk(need, instrumentations) {
  const { NodeSDK } = need('@opentelemetry/sdk-node');
  const { PeriodicExportingMetricReader } = need('@opentelemetry/sdk-metrics');
  const exporter = {
    export: (_, done) => done({ code: 0 }),
    forceFlush: async () => {},
    shutdown: async () => {},
  };
  const reader = new PeriodicExportingMetricReader({ exporter, exportIntervalMillis: 15_000 });
  const options = {
    metricReaders: [reader],
    spanProcessors: [],
    logRecordProcessors: [],
    autoDetectResources: false,
  };
  new NodeSDK({ ...options, instrumentations }).start();
  return { reader };
}

function guarded(need, options) {
  const guardian = new (need('otel-heap-guardian').HeapGuardianInstrumentation)(options);
  return { guardian, ...startSdk(need, [guardian]) };
}

const VARIANTS = {
  'no instrumentation': () => ({}),
  'no instrumentation again (the noise)': () => ({}),
  'SDK alone': (need) => startSdk(need, []),
  // Without its warm-up, it makes the collections that it would make in a process that has run for long.
  'SDK and Heap Guardian, healthy': (need) => guarded(need, { warmupIntervals: 0 }),
  // A pressure alert starts an investigation at the first interval, and it finds nothing to stop at.
  'SDK and Heap Guardian, investigating': (need) =>
    guarded(need, { warmupIntervals: 0, thresholds: { heapWarningRatio: 0.0001 } }),
  'SDK and instrumentation-runtime-node': (need) =>
    startSdk(need, [new (need('@opentelemetry/instrumentation-runtime-node').RuntimeNodeInstrumentation)()]),
  'prom-client default metrics'(need) {
    const client = need('prom-client');
    client.collectDefaultMetrics();
    setInterval(() => client.register.metrics(), 15_000).unref();
    return {};
  },
  '@datadog/pprof heap profiler'() {
    const { heap } = require('@datadog/pprof');
    heap.start(512 * 1024, 64);
    setInterval(() => heap.profile(), 60_000).unref();
    return {};
  },
};

const need = require('node:module').createRequire(`${require('../../test/support/pack').projectDir}/`);

module.exports = { VARIANTS, need };

// Every way into a Prometheus-like store, each with the shipped rules and an Alertmanager of its own.
import { NAMINGS, type Naming } from '../../../src/telemetry/prometheus-names';
import { binary, optionalBinary } from './binaries';
import { startAlertmanager, startCollector, startPrometheus, startReceiver, type Store } from './servers';
import { startVictoriaMetrics, startVmalert } from './victoria-metrics';

const STRATEGIES = [
  'UnderscoreEscapingWithSuffixes',
  'UnderscoreEscapingWithoutSuffixes',
  'NoUTF8EscapingWithSuffixes',
  'NoTranslation',
] as const;

/** What a store is started with. */
interface Wiring {
  /** The address of each Alertmanager of prometheus.yaml. */
  addresses: Record<string, string>;
  /** The processes that serve `/metrics`. */
  targets: Target[];
  /** Asks for a copy of each OTLP export. */
  subscribe(url: string): void;
}

export interface Target {
  job: string;
  address: string;
}

interface Intake {
  naming: Naming;
  /** False where this system lacks a program. */
  available: boolean;
  start(wiring: Wiring): Promise<Store>;
}

const throughCollector = (command: string | undefined): Intake => ({
  naming: NAMINGS.UnderscoreEscapingWithSuffixes,
  available: command !== undefined,
  async start({ addresses, subscribe }) {
    const collector = await startCollector();
    subscribe(`${collector.httpUrl}/v1/metrics`);
    return startPrometheus({ command, addresses: { ...addresses, ...collector.addresses } });
  },
});

async function startOtlpReceiver(strategy: string, { addresses, subscribe }: Wiring, more = {}) {
  const config = { otlp: { translation_strategy: strategy }, ...more };
  const prometheus = await startPrometheus({ addresses, config, args: ['--web.enable-otlp-receiver'] });
  subscribe(`${prometheus.url}/api/v1/otlp/v1/metrics`);
  return prometheus;
}

async function withRules(store: Store, { addresses }: Wiring): Promise<Store> {
  const alertmanager = addresses['alertmanager:9093'];
  return alertmanager ? { ...store, rules: await startVmalert(store.url, `http://${alertmanager}`) } : store;
}

const victoriaMetricsByOtlp = (naming: Naming, options: { args?: string[]; relabel?: boolean }): Intake => ({
  naming,
  available: optionalBinary('vmalert') !== undefined,
  async start(wiring) {
    const store = await startVictoriaMetrics(binary('victoria-metrics'), options);
    wiring.subscribe(`${store.url}/opentelemetry/v1/metrics`);
    return withRules(store, wiring);
  },
});

export const INTAKES: Record<string, Intake> = {
  Collector: throughCollector(binary('prometheus')),
  'Collector and Prometheus 2': throughCollector(optionalBinary('prometheus2')),
  'direct scrape': {
    naming: NAMINGS.JavaScriptExporter,
    available: true,
    start: ({ addresses, targets }) => startPrometheus({ addresses, targets }),
  },
  ...Object.fromEntries(
    STRATEGIES.map((strategy) => [
      `Prometheus OTLP, ${strategy}`,
      { naming: NAMINGS[strategy], available: true, start: (wiring) => startOtlpReceiver(strategy, wiring) },
    ]),
  ),
  'VictoriaMetrics OTLP': victoriaMetricsByOtlp(NAMINGS.NoTranslation, {}),
  'VictoriaMetrics OTLP, relabelled': victoriaMetricsByOtlp(NAMINGS.NoTranslation, { relabel: true }),
  'VictoriaMetrics OTLP, Prometheus naming': victoriaMetricsByOtlp(NAMINGS.UnderscoreEscapingWithSuffixes, {
    args: ['-opentelemetry.usePrometheusNaming'],
    relabel: true,
  }),
  // Debian's release is too old for OTLP, so a Prometheus without rules forwards the names with their dots.
  'Debian’s VictoriaMetrics, by remote write': {
    naming: NAMINGS.NoTranslation,
    available: optionalBinary('victoria-metrics-debian') !== undefined,
    async start(wiring) {
      const store = await startVictoriaMetrics(binary('victoria-metrics-debian'));
      const config = { rule_files: [], remote_write: [{ url: `${store.url}/api/v1/write` }] };
      await startOtlpReceiver('NoTranslation', { ...wiring, addresses: {} }, config);
      return withRules(store, wiring);
    },
  },
};

/**
 * Starts these intakes behind one OTLP endpoint that copies each export to all of them. With `paging`, each store's
 * `pages()` are the alerts that have reached its webhook.
 */
export async function startStores(names: string[], { targets = [] as Target[], paging = false } = {}) {
  const subscribers = new Map<string, Promise<unknown>>();
  const endpoint = await startReceiver('', ({ path, body }) => {
    if (path !== '/v1/metrics') return;
    const request = { method: 'POST', headers: { 'content-type': 'application/x-protobuf' }, body };
    // One after another, since a store refuses a sample that is older than its latest.
    for (const [url, previous] of subscribers) {
      subscribers.set(
        url,
        previous.then(() => fetch(url, request)).then((answer) => answer.text(), String),
      );
    }
  });
  const subscribe = (url: string) => void subscribers.set(url, Promise.resolve());

  async function start(name: string) {
    const webhook = await startReceiver();
    const replace = { 'group_wait: 15s': 'group_wait: 1s', 'group_interval: 5m': 'group_interval: 2s' };
    const alertmanager = paging && (await startAlertmanager({ 'webhook-url': webhook.url }, { replace }));
    const addresses = alertmanager ? alertmanager.addresses : {};
    const store = await INTAKES[name].start({ addresses, targets, subscribe });
    const pages = () => webhook.requests.flatMap(({ body }) => JSON.parse(String(body)).alerts);
    return [name, { ...store, pages }] as const;
  }
  const stores = await Promise.all(names.filter((name) => INTAKES[name].available).map(start));
  return { otlpUrl: endpoint.url, stores: Object.fromEntries(stores) };
}

// The receiving ends of the guardian's signals: a Prometheus scrape, and an OTLP/HTTP collector.
const { once } = require('node:events');
const http = require('node:http');
const { buffer } = require('node:stream/consumers');

/** The intervals of a test are a hundredth of the default, and on a busy machine 5% of a core would take minutes. */
const QUICK_INVESTIGATION = { HEAP_GUARDIAN_INVESTIGATION_CPU_RATIO: '0.5' };

/** The series at `url` as `{ name, labels, value }`, or none while nothing listens there. */
async function scrape(url) {
  const response = await fetch(url, { headers: { connection: 'close' } }).catch(() => undefined);
  const text = (await response?.text().catch(() => '')) ?? '';
  return [...text.matchAll(/^(\w+)(?:\{(.*)\})? (\S+)$/gm)].map(([, name, labels = '', value]) => ({
    name,
    labels: Object.fromEntries(
      [...labels.matchAll(/(\w+)="((?:[^"\\]|\\.)*)"/g)].map((pair) => pair.slice(1)),
    ),
    value: Number(value),
  }));
}

function select(series, name, labels = {}) {
  const wanted = Object.entries(labels);
  return series.filter(
    (each) => each.name === name && wanted.every(([key, text]) => each.labels[key] === text),
  );
}

/** Waits until the heap marked `mark` has said where it serves its metrics. */
function metricsUrl(app, mark) {
  const line = new RegExp(`Serving metrics${mark ? ` of ${mark}` : ''} at (\\S+)`);
  return app.until(() => line.exec(app.stderr)?.[1]);
}

/** Waits for a scrape that `accept` likes, by default the first that has the guardian's metrics. */
function untilScrape(app, url, accept = (series) => select(series, 'heap_guardian_heap_used').length > 0) {
  return app.until(async () => {
    const series = await scrape(url);
    return accept(series) && series;
  });
}

/** The first of `count` free ports in a row, below the range from which the system hands ports out. */
async function freePorts(count = 1) {
  for (let attempt = 0; attempt < 50; attempt++) {
    const first = 20_000 + Math.floor(Math.random() * 10_000);
    const servers = Array.from({ length: count }, (_, index) =>
      http.createServer().listen(first + index, '127.0.0.1'),
    );
    const results = await Promise.allSettled(servers.map((server) => once(server, 'listening')));
    await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
    if (results.every(({ status }) => status === 'fulfilled')) return first;
  }
  throw new Error(`Found no ${count} free ports in a row`);
}

const attributesOf = ({ attributes = [] }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, Object.values(value)[0]]));

const collectors = new Set();

/** Keeps every request, and decodes those in JSON. With `silent` it never answers. */
async function startCollector({ silent = false, status = 200, headers = {} } = {}) {
  const collector = { requests: [], events: [], metrics: [] };
  const server = http.createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    collector.requests.push({ url: request.url, headers: request.headers, body });
    const json = request.headers['content-type'] === 'application/json' ? JSON.parse(body) : {};
    for (const { resource, scopeLogs } of json.resourceLogs ?? []) {
      for (const record of scopeLogs.flatMap((scope) => scope.logRecords)) {
        collector.events.push({
          ...record,
          attributes: attributesOf(record),
          resource: attributesOf(resource),
        });
      }
    }
    for (const { resource, scopeMetrics } of json.resourceMetrics ?? []) {
      const metrics = scopeMetrics.flatMap((scope) => scope.metrics);
      const gauges = metrics.flatMap(({ name, gauge }) =>
        (gauge?.dataPoints ?? []).map((point) => ({ name, labels: attributesOf(point) })),
      );
      collector.metrics.push({
        names: metrics.map(({ name }) => name),
        gauges,
        resource: attributesOf(resource),
      });
    }
    if (!silent) response.writeHead(status, headers).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  collectors.add(server);
  collector.env = {
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${server.address().port}`,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
  };
  return collector;
}

function stopCollectors() {
  for (const server of collectors) server.close().closeAllConnections();
  collectors.clear();
}

module.exports = {
  QUICK_INVESTIGATION,
  freePorts,
  scrape,
  select,
  metricsUrl,
  untilScrape,
  startCollector,
  stopCollectors,
};

// V8 has one sampling heap profiler. These are the real tools that share it, or the inspector, with the guardian.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { installPeers } from '../../bench/peers';
import { answering, ask } from '../integration/investigate/support';
import { startApp, stopApps } from '../support/app';

const fixture = join(__dirname, 'fixtures/profilers');

/** What a tool's delivery has in its address or its body. */
const DELIVERIES = {
  '@datadog/pprof': '/heap',
  '@pyroscope/nodejs': '/ingest',
  'dd-trace': 'space.pprof',
  '@sentry/node': 'no stock',
};

const APP = `
  const { guardian } = require('otel-heap-guardian/register');
  const [, , tool, mock] = process.argv;
  const kept = [];
  setInterval(function keep() { kept.push(new Array(1000).fill(0.5)); }, 10);
  exports.size = () => kept.length;

  // On a busy machine a short search may end too soon.
  async function untilNamed(durationMs) {
    const report = await guardian.investigate({ durationMs });
    return report.analysis.suspects[0]?.holder || durationMs > 30_000 ? report : untilNamed(2 * durationMs);
  }

  let stopTool, search;
  const commands = {
    start: () => void (stopTool = require(${JSON.stringify(join(fixture, 'tools.js'))})[tool](mock)),
    stop: async () => void (await stopTool()),
    search: () => void (search = untilNamed(4000)),
    answer: () => search,
    // The guardian watches for addons exactly while it runs the sampler.
    sampling: () => require('node:util').types.isProxy(process.dlopen),
  };
  ${answering('(await commands[String(line).trim()]()) ?? null')}`;

beforeAll(() => installPeers(fixture), 600_000);
afterAll(stopApps);

async function startBeside(tool) {
  let deliveries = 0;
  const mock = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray().catch(() => []));
    if (`${request.url}${body}`.includes(DELIVERIES[tool])) deliveries++;
    response.end('{}');
  });
  await once(mock.listen(0, '127.0.0.1').unref(), 'listening');
  const app = startApp({
    files: { 'app.js': APP },
    args: [tool, `http://127.0.0.1:${(mock.address() as any).port}`],
    // No search starts by itself.
    intervalMs: 3_600_000,
    env: { OTEL_METRICS_EXPORTER: 'none', HEAP_GUARDIAN_INVESTIGATION_CPU_RATIO: '0.5' },
  });
  const untilDelivered = (count, wanted = deliveries + count) => app.until(() => deliveries >= wanted);
  return {
    app,
    /** Two, since the first may have been taken before. */
    expectDeliveries: () => untilDelivered(2),
    async expectAnswer() {
      const { analysis, overhead } = await ask(app, 'answer');
      expect(overhead).toMatchObject({ errorCount: 0 });
      expect(analysis.suspects[0].holder.path).toBe('kept');
    },
  };
}

describe.each(Object.keys(DELIVERIES))('%s', (tool) => {
  test.concurrent('started before a search, goes on after it, and may stop during the next', async () => {
    const { app, expectDeliveries, expectAnswer } = await startBeside(tool);
    await ask(app, 'start');
    await expectDeliveries();
    await ask(app, 'search');
    await expectAnswer();
    await expectDeliveries();

    await ask(app, 'search');
    await expectDeliveries();
    await ask(app, 'stop');
    await expectAnswer();
    await app.stop();
  });

  test.concurrent.each(['during', 'after'])('started %s a search, goes on', async (when) => {
    const { app, expectDeliveries, expectAnswer } = await startBeside(tool);
    await ask(app, 'search');
    await app.until(() => ask(app, 'sampling'));
    if (when === 'after') await ask(app, 'answer');
    await ask(app, 'start');
    await expectAnswer();
    await expectDeliveries();
    await app.stop();
  });
});

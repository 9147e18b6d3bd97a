import { join } from 'node:path';
import { startApp, stopApps } from '../../support/app';
import {
  metricsUrl,
  QUICK_INVESTIGATION,
  select,
  startCollector,
  stopCollectors,
  untilScrape,
} from '../../support/telemetry';

afterAll(() => stopApps().then(stopCollectors));

async function startShop(env) {
  const collector = await startCollector();
  const app = startApp({ from: join(__dirname, 'fixtures/session-shop'), env: { ...collector.env, ...env } });
  return { app, collector, url: await metricsUrl(app) };
}

test.concurrent(
  'a leak through express-session shows on /metrics, as an OTLP event and on stderr',
  async () => {
    const { app, collector, url } = await startShop(QUICK_INVESTIGATION);
    const named = (series) => select(series, 'heap_guardian_suspect_score', { rank: '1' })[0];
    const leaks = (series) =>
      select(series, 'heap_guardian_alerts_active', { kind: 'leak' }).some((s) => s.value);
    const series = await untilScrape(
      app,
      url,
      (found) => leaks(found) && named(found)?.labels.holder.includes('sessions'),
    );
    expect(select(series, 'heap_guardian_profiler_alerts').some(({ value }) => value > 0)).toBe(true);
    expect(select(series, 'heap_guardian_memory_growth_rate', { resource: 'heap' })[0].value).toBeGreaterThan(
      0,
    );
    expect(select(series, 'heap_guardian_self_errors_total')).toMatchObject([{ value: 0 }]);
    expect(series.length).toBeLessThanOrEqual(500);

    const event = await app.until(() =>
      collector.events.find((each) => each.attributes['alert.id'] === 'leak:heap'),
    );
    expect(event).toMatchObject({
      eventName: 'heap_guardian.alert.fired',
      attributes: { 'alert.kind': 'leak' },
    });
    expect(event.resource['service.instance.id']).toBe(
      select(series, 'target_info')[0].labels.service_instance_id,
    );
    expect(app.stderr).toContain(`leak:heap: ${event.body.stringValue}`);
  },
);

test.concurrent('the same shop without the leak stays quiet', async () => {
  const { app, collector, url } = await startShop({ SAVE: 'no' });
  await app.untilReport(({ detection }) => detection.intervals >= detection.intervalsToJudge + 30);
  const series = await untilScrape(app, url);
  expect(select(series, 'heap_guardian_profiler_alerts').map(({ value }) => value)).toEqual([0, 0]);
  expect(select(series, 'heap_guardian_suspect_score')).toEqual([]);
  expect(collector.events).toEqual([]);
  expect(app.stderr).toBe(`[heap-guardian] Serving metrics at ${url}\n`);
});

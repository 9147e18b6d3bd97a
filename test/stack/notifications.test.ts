import { until } from '../support/app';
import { binary } from './support/binaries';
import { startAlertmanager, startReceiver, stopServers } from './support/servers';

binary('alertmanager');
afterAll(stopServers);

const alert = (alertname, job, instance, severity) => ({
  labels: { alertname, job, instance, severity },
  annotations: {
    description: `${alertname} of ${job} on ${instance}: <anonymous>.cache`,
    dashboard_url: 'dashboard',
    runbook_url: 'runbook',
  },
});

async function raise(alertmanager) {
  const alerts = [
    alert('HeapGuardianExhaustionSoon', 'checkout', 'a', 'critical'),
    alert('HeapGuardianLeak', 'checkout', 'a', 'warning'),
    alert('HeapGuardianLeak', 'search', 'a', 'warning'),
    alert('HeapGuardianLeak', 'search', 'b', 'warning'),
  ];
  const request = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(alerts),
  };
  expect((await fetch(`${alertmanager.url}/api/v2/alerts`, request)).status).toBe(200);
}

const bodies = (receiver) => receiver.requests.map(({ body }) => JSON.parse(body));

test.concurrent(
  'a service gets one notification, and a critical alert hides its instance’s warning',
  async () => {
    const webhook = await startReceiver();
    await raise(await startAlertmanager({ 'webhook-url': webhook.url }));
    await until(() => webhook.requests.length >= 2);
    const messages = bodies(webhook).map(({ alerts }) =>
      alerts.map(({ labels }) => `${labels.job}/${labels.instance} ${labels.severity}`).join(', '),
    );
    expect(messages.sort()).toEqual(['checkout/a critical', 'search/a warning, search/b warning']);
  },
);

test.concurrent('the example sends everything to Slack, and what is critical to PagerDuty', async () => {
  const [slack, pagerduty] = [await startReceiver('ok'), await startReceiver()];
  const alertmanager = await startAlertmanager(
    { 'slack-url': slack.url, 'pagerduty-key': 'key-from-a-file' },
    {
      config: 'examples/slack-pagerduty.yaml',
      replace: { 'https://events.pagerduty.com/v2/enqueue': pagerduty.url },
    },
  );
  await raise(alertmanager);
  await until(() => slack.requests.length >= 2 && pagerduty.requests.length >= 1, alertmanager.log);
  expect(bodies(pagerduty)).toMatchObject([
    {
      routing_key: 'key-from-a-file',
      links: [{ href: 'dashboard' }, { href: 'runbook' }],
      payload: {
        severity: 'critical',
        summary: 'HeapGuardianExhaustionSoon of checkout on a: <anonymous>.cache',
      },
    },
  ]);
  const search = bodies(slack).find(({ attachments }) => attachments[0].title === '[FIRING] search');
  expect(search.attachments[0].text).toContain(
    'HeapGuardianLeak of search on b: &lt;anonymous&gt;.cache dashboard runbook',
  );
});

// The same real processes feed every kind of store at once. Each store runs the shipped rules and pages a webhook.
import { select } from '../../collector-config/src/promql';
import { stopApps, until } from '../support/app';
import { startLab } from './support/lab';
import { loopback, stopServers } from './support/servers';
import { INTAKES, startStores } from './support/stores';

const readmeSnippet = { register: false, nodeArgs: ['--require=./readme-sdk.js'] };
const healthy = { LEAK: 'none' };

/** The processes of `search` have no instance id, so nothing but `runs_on` tells the two apart. */
const PROCESSES = [
  { service: 'checkout', pod: 'checkout-7d9c8-leaky' },
  { service: 'checkout', pod: 'checkout-7d9c8-sound', env: healthy },
  { service: 'search', pod: 'search-5f6b7-leaky', ...readmeSnippet },
  { service: 'search', pod: 'search-5f6b7-sound', env: healthy, ...readmeSnippet },
];

let stores;
let labs;

beforeAll(async () => {
  const targets = await Promise.all(
    PROCESSES.map(async ({ service }) => ({ job: service, address: await loopback() })),
  );
  const started = await startStores(Object.keys(INTAKES), { targets, paging: true });
  stores = started.stores;
  labs = await Promise.all(
    PROCESSES.map(({ service, ...settings }, index) =>
      startLab(service, started.otlpUrl, { ...settings, scrapeAddress: targets[index].address }),
    ),
  );
});

afterAll(stopApps);
afterAll(stopServers);

for (const [name, { available }] of Object.entries(INTAKES)) {
  (available ? describe : describe.skip)(name, () => {
    test.each([
      ['checkout', 'checkout-7d9c8-leaky'],
      ['search', 'search-5f6b7-leaky:\\d+'],
    ])('a leak in %s is paged with its pod and its culprit', async (service, pod) => {
      const isAbout = ({ labels }) => labels.runs_on?.startsWith(service) && labels.holder === 'sessions';
      const { labels, annotations } = await until(
        () => stores[name].pages().find(isAbout),
        () => JSON.stringify([stores[name].pages(), labs.map(({ stderr }) => stderr)]),
      );
      // Whether it is only a leak, or exhaustion soon, depends on the machine's memory.
      expect(annotations.description).toMatch(new RegExp(`^${service} on ${pod} (is leaking|will run out)`));
      expect(annotations.description).toMatch(
        /Top suspect: sessions in leaks\.js(:\d+)?\.( Confidence: \w+\.)?$/,
      );
      const link = new URL(annotations.dashboard_url);
      expect(link.pathname).toBe('/d/heap-guardian-process');
      expect(Object.fromEntries(link.searchParams)).toMatchObject({
        'var-service': labels.job ?? '',
        'var-host': labels.runs_on,
        'var-instance': labels.instance ?? '',
      });
    });

    test('the healthy processes are judged and raise no page, and every rule can be evaluated', async () => {
      const store = stores[name];
      const judged = `count(${select('judging', ['runs_on=~".*sound.*"'])} offset 15s > 0) == 2`;
      await until(async () => (await store.query(judged)).length > 0);
      // A starved machine does make a process spend its time in collections.
      const aboutMemory = store
        .pages()
        .filter(({ labels }) => labels.alertname !== 'HeapGuardianGcThrashing');
      expect(aboutMemory.filter(({ labels }) => !labels.runs_on?.includes('leaky'))).toEqual([]);
      expect(aboutMemory.map(({ labels }) => labels.alertname)).not.toContain('HeapGuardianInstanceVanished');
      expect((await store.rules()).filter(({ health }) => health !== 'ok')).toEqual([]);
    });
  });
}

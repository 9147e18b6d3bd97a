import { stopApps } from '../../support/app';
import { HIDDEN_LEAKS } from './hidden-leaks';
import { cjs, worker } from './leaks';
import { expectNamed, run } from './support';

afterAll(stopApps);

test.concurrent.each(Object.entries(HIDDEN_LEAKS))('the top suspect is right for %s', (_, leak) =>
  expectNamed(leak),
);

test.concurrent('two leaks are two suspects, the faster first, and the alert names that one', async () => {
  const app = run(
    cjs(
      worker(
        'const orders = new Map(), audit = [];',
        'orders.set(serial, payload(800)); audit.push(payload(300));',
        5,
      ),
    ),
  );
  const { analysis, records } = await app.untilReport(
    ({ investigation, analysis }) =>
      investigation.state === 'answered' && analysis.suspects.filter(({ holder }) => holder).length >= 2,
  );
  await app.stop();
  expect(analysis.suspects.slice(0, 2).map(({ id }) => id)).toEqual([
    'holder:app.js:orders',
    'holder:app.js:audit',
  ]);
  expect(analysis.suspects[0].summary).toMatch(
    /^orders \(Map in app\.js:\d+\) grew to [\d,]+ entries, \+[\d.]+ MB\/min$/,
  );
  expect(analysis.alerts.find(({ id }) => id === 'leak:heap').summary).toMatch(
    /orders \(Map in app\.js:\d+\)/,
  );
  expect(records.map(({ name }) => name)).toEqual(expect.arrayContaining(['orders', 'audit']));
});

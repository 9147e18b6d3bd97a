import { stopApps } from '../../support/app';
import { HIDDEN_LEAKS } from './hidden-leaks';
import { cjs, worker } from './leaks';
import { expectNamed, run, untilNamed } from './support';

afterAll(stopApps);

test.concurrent.each(Object.entries(HIDDEN_LEAKS))('the top suspect is right for %s', (_, leak) =>
  expectNamed(leak),
);

test.concurrent('a module that is required again and again gets advice about that', async () => {
  const app = run({
    'rates.js': `const rates = Array.from({ length: 1000 }, (_, id) => ({ id })); exports.find = (id) => rates[id];`,
    'app.js': `setInterval(() => { delete require.cache[require.resolve('./rates')]; require('./rates'); }, 20);`,
  });
  const { analysis } = await untilNamed(app, { holder: { path: 'module.children' } });
  await app.stop();
  expect(analysis.suspects[0].nextStep).toContain('deleted from require.cache');
});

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

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { renderDashboard } from '../../../src';
import { startApp, stopApps, until } from '../../support/app';
import { leakingAt, namedEverywhere, recordOf, useFolder } from '../../unit/outputs/support';

const inFolder = useFolder();
let browser, page, problems, requests;

beforeAll(async () => {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath });
});
afterAll(() => browser.close());

beforeEach(async () => {
  page = await browser.newPage();
  page.setDefaultTimeout(120_000);
  [problems, requests] = [[], []];
  page.on('console', (message) => problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('request', (request) => requests.push(request.url()));
});
afterEach(() => Promise.all([page.context().close(), stopApps()]));

async function open(report) {
  writeFileSync(inFolder('page.html'), renderDashboard(report));
  await page.goto(pathToFileURL(inFolder('page.html')).href);
}

function busyReport() {
  const report = leakingAt(80);
  report.records = [recordOf('orders', 900), recordOf('avatars', 2e6), recordOf('quotes', 30_000)];
  report.analysis.alerts.push({ ...report.analysis.alerts[0], id: 'pressure:heap', severity: 'critical' });
  return report;
}

const recordNames = () => page.locator('#records tbody tr:visible code').allTextContents();

test('it stands alone, with the verdict above a chart that reaches the ceiling', async () => {
  await open(leakingAt(80));
  const box = (selector) => page.locator(selector).first().boundingBox();
  expect(await page.textContent('h1')).toBe('The heap is leaking: +6.0 MB/min.');
  expect((await box('h1')).y).toBeLessThan((await box('.cards')).y);
  const [end, ceiling, floor] = [
    await box('circle.projection'),
    await box('line.limit'),
    await box('path.main'),
  ];
  expect(Math.abs(end.y + end.height / 2 - ceiling.y)).toBeLessThan(2);
  expect(floor.y).toBeGreaterThan(ceiling.y);
  expect(floor.height).toBeGreaterThan(20);
  expect([problems, requests.length]).toEqual([[], 1]);
});

test('markup in names stays text', async () => {
  const name = `"'></script></title><b id="injected">&amp;</b>`;
  await open(namedEverywhere(name));
  expect(await page.locator('#injected').count()).toBe(0);
  expect(await recordNames()).toEqual([name]);
  expect(await page.textContent('#suspects h3')).toContain(name);
  expect(problems).toEqual([]);
});

test('search, the severity filter, sorting and the chart work by keyboard', async () => {
  await open(busyReport());
  const { keyboard } = page;
  await keyboard.type('/QUOT');
  expect(await recordNames()).toEqual(['quotes']);
  await page.fill('#search', '');
  await keyboard.press('Tab');
  await keyboard.press('End');
  expect(await page.locator('[data-item]:visible code').allTextContents()).toEqual(['pressure:heap']);
  await keyboard.press('Home');

  await keyboard.press('Tab');
  await keyboard.press('Tab');
  await keyboard.press('Home');
  expect(await page.textContent('output')).toContain('Floor 40 MB');

  await page.locator('#records').getByRole('button', { name: 'Last' }).press('Enter');
  expect(await recordNames()).toEqual(['avatars', 'quotes', 'orders']);
  await keyboard.press('Space');
  expect(await recordNames()).toEqual(['orders', 'quotes', 'avatars']);
  expect(await page.textContent('[aria-sort=ascending]')).toBe('Last');
});

test('the theme follows the system until one is chosen', async () => {
  await open(busyReport());
  const isDark = async () =>
    Number(/\d+/.exec(await page.evaluate('getComputedStyle(document.body).backgroundColor'))) < 128;
  expect(await isDark()).toBe(false);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await isDark()).toBe(true);
  await page.selectOption('#theme', 'light');
  await page.reload();
  expect(await isDark()).toBe(false);
});

test('long names do not widen it on a phone', async () => {
  await page.setViewportSize({ width: 340, height: 700 });
  await open(namedEverywhere('x'.repeat(200)));
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(340);
});

describe('served by a process', () => {
  async function serve() {
    const app = startApp({
      files: { 'app.js': 'setInterval(() => {}, 1000);' },
      env: { OTEL_METRICS_EXPORTER: 'none', HEAP_GUARDIAN_HTTP_PORT: '0' },
    });
    const [url] = await app.until(() => /http:\S+/.exec(app.stderr));
    return { app, url };
  }

  test('refresh keeps the sort and the focus, and says when the process is gone', async () => {
    const { app, url } = await serve();
    await app.untilReport(({ memory }) => memory.floors.length > 0);
    await page.goto(url);
    await page.locator('#floors').getByRole('button', { name: 'Floor' }).press('Enter');
    const shownAt = () => page.getAttribute('.meta time', 'datetime');
    const before = await shownAt();
    await page.evaluate('document.querySelector("#refresh").click()');
    await page.locator('#floors').getByRole('button', { name: 'Floor' }).focus();
    await until(async () => (await shownAt()) !== before);
    expect(await page.locator('[aria-sort=descending] button:focus').count()).toBe(1);
    expect(problems).toEqual([]);
    await app.stop();
    await page.getByText('The process does not answer').waitFor();
  });

  test('another site can neither read the report nor frame the page', async () => {
    const { url } = await serve();
    const site = createServer((_, response) =>
      response.setHeader('content-type', 'text/html').end(`<iframe src="${url}"></iframe>`),
    );
    await once(site.listen(0, '127.0.0.1'), 'listening');
    try {
      await page.goto(`http://localhost:${(site.address() as any).port}/`);
      expect(await page.frames()[1].content()).not.toContain('Heap after GC');
      const read = `fetch('${new URL('report', url)}').then(() => 'read', () => 'blocked')`;
      expect(await page.evaluate(read)).toBe('blocked');
    } finally {
      site.close();
    }
  });
});

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { renderDashboard } from '../../../src';
import { renderAnalysisPage, renderDiffPage } from '../../../src/outputs/page/snapshot-page';
import { startApp } from '../../support/app';
import { projectDir } from '../../support/pack';
import { searchedReport } from '../../unit/outputs/searched';
import { reportAt, useFolder } from '../../unit/outputs/support';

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
afterEach(async () => {
  await page.context().close();
  expect([problems, requests.length]).toEqual([[], 1]);
});

async function open(text: string) {
  writeFileSync(inFolder('page.html'), text);
  await page.goto(pathToFileURL(inFolder('page.html')).href);
}

const boxOf = (graph, name) =>
  page
    .locator(`#${graph} svg svg`)
    .filter({ has: page.locator('text', { hasText: name }) })
    .first();

/** A box's width on the screen, in percent of its graph's. */
async function widthOf(graph, name) {
  const measure = async (box) => (await box.locator('rect').boundingBox()).width;
  return (
    Math.round((100 * (await measure(boxOf(graph, name)))) / (await measure(boxOf(graph, 'all'))) / 5) * 5
  );
}

test('a box is as wide as its share, and a click zooms in and out', async () => {
  await open(renderDashboard(searchedReport()));
  expect(await widthOf('holder-sizes', '.users')).toBe(30);
  expect(await widthOf('holder-growth', 'sessions')).toBe(100);
  expect(await widthOf('allocations', 'render')).toBe(30);
  await boxOf('holder-sizes', 'store').locator('rect').click();
  expect(await widthOf('holder-sizes', '.users')).toBe(65);
  expect(await boxOf('holder-sizes', 'sessions').isVisible()).toBe(false);
  await boxOf('holder-sizes', 'all').locator('rect').click();
  expect(await widthOf('holder-sizes', '.users')).toBe(30);
});

test('the keyboard moves, zooms and searches', async () => {
  await open(renderDashboard(searchedReport()));
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await page.focus('#allocations > svg');
  await press('ArrowDown', 'ArrowDown', 'ArrowRight', 'Enter');
  expect(await page.textContent('#allocations output')).toBe('render (src/pages.ts:4): 3.0 MB, 30%');
  expect(await widthOf('allocations', 'render')).toBe(100);
  await press('Escape');
  expect(await widthOf('allocations', 'render')).toBe(30);

  await page.keyboard.type('/auth.ts');
  expect(await page.locator('#allocations .match').count()).toBe(2);
  expect(await page.textContent('#allocations output')).toBe('The search matches 70% of this graph.');
});

test('markup in a name stays text', async () => {
  const name = `"'></title></svg><b id="injected">&amp;</b>`;
  await open(renderDashboard(searchedReport(name)));
  expect(await page.locator('#injected').count()).toBe(0);
  expect(await boxOf('allocations', name).locator('title').textContent()).toContain(name);
});

test('it shows the largest holders, a line, a confidence, an ignored suspect and a skipped step', async () => {
  const report = searchedReport();
  report.analysis.suspects[0].ignored = true;
  report.investigation.skipped = ['A table of 3,000,000 keys was not listed.'];
  report.memory.fileDescriptors = { open: 900, limit: 1024 };
  report.memory.floors.push({
    resource: 'descriptors',
    state: 'leaking',
    floor: 900,
    ratePerSecond: 1,
    windowMs: 1e5,
  });
  await open(renderDashboard(report));
  expect(await page.innerText('#largest tbody tr')).toMatch(
    /sessions\s+Map\s+src\/auth.ts:7\s+50,000\s+50 MB/,
  );
  expect(await page.innerText('#suspects')).toMatch(
    /IGNORED[^]*high confidence[^]*src\/auth.ts:7[^]*3,000,000 keys/,
  );
  expect(await page.innerText('.cards')).toMatch(/File descriptors\s+900\s+\+60\/min, of 1,024/);
});

test('nothing is green for a process that could not be judged', async () => {
  const report = reportAt(60);
  report.detection.unjudged = [{ reason: 'unconfirmed-growth', message: 'The heap grew by 310 MB.' }];
  await open(renderDashboard(report));
  expect(await page.locator('.ok').count()).toBe(0);
  expect(await page.innerText('.verdict')).toMatch(/NOT JUDGED[^]*grew by 310 MB/);
  expect(await page.innerText('main')).not.toContain('no leak found');
});

describe('of real snapshots', () => {
  const analyser = () => require(require.resolve('otel-heap-guardian/snapshot', { paths: [projectDir] }));
  let before, after;

  beforeAll(async () => {
    const source = `
      const { writeHeapSnapshot } = require('node:v8');
      globalThis.shop = { orders: [] };
      writeHeapSnapshot('before.heapsnapshot');
      for (let id = 0; id < 3000; id++) shop.orders.push(new Array(500).fill(id));
      writeHeapSnapshot('after.heapsnapshot');`;
    const app = startApp({ files: { 'app.js': source }, register: false });
    await app.exited;
    [before, after] = ['before', 'after'].map((name) => `${app.dir}/${name}.heapsnapshot`);
  });

  test('the dominator tree is a flame graph', async () => {
    await open(renderAnalysisPage(await analyser().analyzeSnapshot(after, { depth: 12 }), 'after'));
    expect(await widthOf('dominators', '.orders')).toBeGreaterThan(60);
  });

  test('so is what grew between two', async () => {
    await open(renderDiffPage(await analyser().diffSnapshots(before, after), 'before and after'));
    expect(await page.textContent('h1')).toContain('shop.orders');
    expect(await widthOf('holder-growth', '.orders')).toBeGreaterThan(90);
  });
});

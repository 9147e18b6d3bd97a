import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inChromium, plant, PLANTED } from '../../../bench/snapshot/planted';
import { analyzeSnapshot, diffSnapshots } from '../../../src/analyser';
import { retainedByRemoval } from '../../unit/analyser/support';

const folder = mkdtempSync(join(tmpdir(), 'chromium-'));
const [before, after] = [join(folder, 'before.heapsnapshot'), join(folder, 'after.heapsnapshot')];
afterAll(() => rmSync(folder, { recursive: true }));

beforeAll(() =>
  inChromium(async (page, snapshot) => {
    await page.evaluate(`(${plant})()`);
    await page.addScriptTag({
      content: `
        const closedDialogs = [];
        const drafts = new Map([['SECRET', new Array(300000).fill(1)]]);
        function showDialogs(count) {
          for (let serial = 0; serial < count; serial++) {
            const dialog = document.body.appendChild(document.createElement('div'));
            dialog.id = 'SECRET-' + serial;
            dialog.rows = new Array(100).fill(serial);
            dialog.remove();
            closedDialogs.push(dialog);
          }
        }
        showDialogs(10);`,
    });
    await snapshot(before);
    await page.evaluate('showDialogs(2000)');
    await snapshot(after);
  }),
);

test('the retained sizes of planted structures are what removing them frees', async () => {
  const { dominators } = await analyzeSnapshot(before, { top: 200 });
  const freedBy = retainedByRemoval(readFileSync(before, 'utf8'));
  for (const name of PLANTED) {
    const found = dominators.find((retainer) => retainer.name === name);
    expect(found).toMatchObject({ path: `globalThis.planted.${name}`, retainedSize: freedBy(found.id) });
  }
  expect(dominators.map(({ path }) => path)).toContainEqual(expect.stringMatching(/ → drafts\.get\(\*\)$/));
});

test('a diff names the array that holds detached elements, and none of their attributes', async () => {
  const diff = await diffSnapshots(before, after);
  expect(diff).toMatchObject({ sameProcess: true, likelyLeak: { path: 'closedDialogs', name: 'Array' } });
  expect(diff.likelyLeak.gained[0]).toMatchObject({ name: 'Detached <div>', countDelta: 2000 });
  expect(JSON.stringify([diff, await analyzeSnapshot(after, { top: 1000 })])).not.toContain('SECRET');
});

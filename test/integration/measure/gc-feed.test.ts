import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

const root = join(__dirname, '../../..');

/** Runs `body` in a process of its own, where `log` holds how each major collection was reported. */
function logOf(body) {
  const script = `
    const { GcFeed } = require('./src/measure/gc/feed.ts');
    const log = [];
    let next = () => {};
    const told = (how) => (collections) => {
      const asked = collections.filter((one) => one.kind === 'major' && one.askedFor !== false);
      if (asked.length === 0) return;
      log.push([how, asked.every((one) => one.pauseMs > 0), asked.length]);
      next();
    };
    const feed = new GcFeed({ run: (work) => work(), onHeard: told('heard'), onRested: told('rested') });
    const alive = setInterval(() => {}, 10);
    const news = () => new Promise((resolve) => (next = resolve));
    (async () => {
      ${body}
      clearInterval(alive);
      console.log(JSON.stringify(log));
    })();`;
  const args = ['--expose-gc', '--require', 'tsx/cjs', '--eval', script];
  return JSON.parse(execFileSync(process.execPath, args, { cwd: root, encoding: 'utf8', timeout: 60_000 }));
}

test('collections in a rest are reported at its end, and later ones as they happen', () => {
  const log = logOf(`
    feed.rest(50, () => false);
    gc(); gc();
    await news();
    gc();
    await news();`);
  expect(log).toEqual([
    ['rested', true, expect.any(Number)],
    ['heard', true, 1],
  ]);
  expect(log[0][2]).toBeGreaterThanOrEqual(2);
});

test('a rest ends at the first look that finds the feed needed', () => {
  const log = logOf(`
    feed.rest(30, () => log.push('looked'));
    gc();
    await news();`);
  expect(log).toEqual(['looked', ['rested', true, expect.any(Number)]]);
});

test('a feed that a listener has stopped does not come back through a rest', () => {
  const log = logOf(`
    feed.stop();
    feed.rest(10, () => false);
    gc();
    await new Promise((resolve) => setTimeout(resolve, 100));`);
  expect(log).toEqual([]);
});

test('a feed that is stopped in a rest stays stopped', () => {
  const log = logOf(`
    const wait = () => new Promise((resolve) => setTimeout(resolve, 100));
    feed.rest(10, () => false);
    gc();
    feed.stop();
    await wait();
    gc();
    await wait();`);
  expect(log).toEqual([]);
});

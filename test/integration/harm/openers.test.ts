// Who opens descriptors and threads, in real processes.
import { stopApps } from '../../support/app';
import { posixTest } from '../../support/platform';
import { answering, ask, run } from '../investigate/support';

afterAll(stopApps);

/** Calls `leak` again and again, beside code that closes what it opens, until the alert names it. */
async function expectOpener(resource: string, leak: string, everyMs: number, files = {}) {
  const source = `import fs, { createReadStream, open, openSync } from 'node:fs';
    import { open as openHandle } from 'node:fs/promises';
    import { types } from 'node:util';
    import { guardian } from 'otel-heap-guardian/register';
    const file = process.execPath;
    async function leak() { ${leak}; }
    setInterval(leak, ${everyMs});
    setInterval(function tidy() { fs.closeSync(openSync(file)); }, 20);
    ${answering(`(guardian.disable(), [types.isProxy(process.binding('fs').open), 'path' in fs.ReadStream.prototype])`)}`;
  const app = run({ 'app.mjs': source, ...files });
  const opener = ({ analysis }) =>
    analysis.suspects.find(
      ({ resources, site }) => resources.includes(resource) && site?.function === 'leak',
    );
  const report = await app.untilReport(opener);
  expect(opener(report).site).toMatchObject({ file: 'app.mjs', line: 6 });
  expect(report.analysis.alerts.map(({ id }) => id)).toContain(`leak:${resource}`);
  expect(report.overhead).toMatchObject({ errorCount: 0 });
  expect(await ask(app, '')).toEqual([false, false]);
  await app.stop();
}

posixTest.concurrent.each([
  'openSync(file)',
  'open(file, () => {})',
  '(globalThis.handles ??= []).push(await openHandle(file))',
  'createReadStream(file)',
])('%s is named, and nothing stays wrapped', (leak) => expectOpener('descriptors', leak, 50));

test.concurrent('a thread that a package starts later is traced to the line that asked for it', () => {
  const pool = `const { Worker } = require('node:worker_threads');
    exports.create = () => void Promise.resolve().then(() => new Worker('setInterval(() => {}, 1e6)', { eval: true }));`;
  return expectOpener('threads', `(await import('pool')).create()`, 300, {
    'node_modules/pool/index.js': pool,
  });
});

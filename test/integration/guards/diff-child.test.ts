import fs from 'node:fs';
import path from 'node:path';
import { childRunner } from '../../../src/guards/diff-child';
import { until } from '../../support/app';
import { projectDir } from '../../support/pack';
import { isPosix } from '../../support/platform';
import { newFolder, start } from './support';

const dist = path.join(projectDir, 'node_modules/otel-heap-guardian/dist');
const job = { from: '/missing/a', to: '/missing/b', timeoutMs: 120_000, maxRssBytes: 1e9 };

/** The real watchdog over an analyser that misbehaves. */
function runnerWith(cli) {
  const folder = path.dirname(newFolder());
  for (const name of ['diff-watchdog.js', 'real-time.js'])
    fs.copyFileSync(path.join(dist, name), path.join(folder, name));
  fs.writeFileSync(path.join(folder, 'cli.js'), cli);
  return childRunner(folder);
}

test('passes on the analyser’s complaint', async () => {
  const answer = await childRunner(dist)(job, new AbortController().signal);
  expect(answer).toEqual({ ok: false, text: expect.stringContaining('/missing/') });
});

test.each([
  ['never ends', 'for (;;);', { timeoutMs: 200 }, 'snapshot.diff.timeoutMs'],
  [
    'takes too much memory',
    'const all = Buffer.alloc(3e8, 1); setInterval(() => all, 99)',
    { maxRssBytes: 2e8 },
    '200 MB',
  ],
  ['throws', 'throw new Error("broken")', {}, 'broken'],
  ['is killed', 'process.kill(process.pid, "SIGKILL")', {}, isPosix ? 'SIGKILL' : 'exit code'],
])('says so when the analyser %s', async (_name, cli, limits, expected) => {
  const answer = await runnerWith(cli)({ ...job, ...limits }, new AbortController().signal);
  expect(answer).toEqual({ ok: false, text: expect.stringContaining(expected) });
});

test('a running diff does not keep the host alive, and ends with it', async () => {
  const app = start(
    { snapshot: { directory: newFolder(), diff: { enabled: true, timeoutMs: 600_000 } } },
    `const fs = require('node:fs');
     const processes = require('node:child_process');
     const { spawn } = processes;
     fs.writeFileSync('stuck.js', 'require("fs").writeFileSync("started", ""); for (;;);');
     processes.spawn = (node, [watchdog, job], options) => {
       const cli = require.resolve('./stuck.js');
       const child = spawn(node, [watchdog, JSON.stringify({ ...JSON.parse(job), cli })], options);
       say(child.pid);
       return child;
     };
     require('node:v8').writeHeapSnapshot = (file) => fs.writeFileSync(file, '{"strings":[]}');
     await guardian.snapshot();
     await guardian.snapshot({ force: true });
     await until(() => fs.existsSync('started'));`,
  );
  expect(await app.exited).toEqual({ code: 0, signal: null });
  const [pid] = app.said();
  const alive = () => {
    try {
      process.kill(pid, 0);
      // An orphan stays a zombie where nothing reaps it.
      return process.platform !== 'linux' || !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
    } catch {
      return false;
    }
  };
  await until(() => !alive());
});

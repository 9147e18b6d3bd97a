import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startApp, stopApps } from '../support/app';
import { root } from '../support/pack';
import { metricsUrl, QUICK_INVESTIGATION, select, untilScrape } from '../support/telemetry';
import { install, newProject, run } from './install';

const project = newProject();

beforeAll(async () => {
  // A repository of the files as they are now, committed or not.
  const repository = join(project, 'source.git');
  const settings = ['user.name=test', 'user.email=test@localhost', 'commit.gpgsign=false'];
  const flags = [
    `--git-dir=${repository}`,
    `--work-tree=${root}`,
    ...settings.flatMap((each) => ['-c', each]),
  ];
  await run('git', ['init', '--quiet', '--bare', repository]);
  await run('git', [...flags, 'add', '--all'], { cwd: root });
  await run('git', [...flags, 'commit', '--quiet', '--message=Snapshot'], { cwd: root });
  // npm clones it, installs its development dependencies and builds it.
  await install(project, `git+${pathToFileURL(repository)}`);
}, 600_000);

afterAll(() => stopApps().then(() => rmSync(project, { recursive: true })));

test('installed from a git URL, it names a leak', async () => {
  const files = { 'app.js': `require('./leak.cjs').start();` };
  const app = startApp({
    project,
    from: join(__dirname, 'fixtures/sdk-app'),
    files,
    env: QUICK_INVESTIGATION,
  });
  const named = (series) => select(series, 'heap_guardian_suspect_score', { holder: 'orders' }).length > 0;
  await untilScrape(app, await metricsUrl(app), named);
  await app.until(() => /leak:heap: .*orders/.test(app.stderr));
  await app.stop();
});

test('and has its types and its command', async () => {
  expect(existsSync(join(project, 'node_modules/otel-heap-guardian/dist/types/index.d.ts'))).toBe(true);
  const { stdout } = await run(join(project, 'node_modules/.bin/heap-guardian'), ['--version']);
  expect(stdout).toContain(require('../../package.json').version);
});

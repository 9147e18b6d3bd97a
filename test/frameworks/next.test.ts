// The run that CI makes: Next.js installed afresh, built with Turbopack, and shipped as its standalone folder.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { install, newProject } from '../package/install';
import { tarball } from '../support/pack';
import { alertOf, buildIn, followDocs, SET_FOLDER, workloadNamed } from './support';

const project = newProject();
const appRouter = workloadNamed('next-turbopack-app-standalone');
let buildOutput: string;

beforeAll(async () => {
  const { dependencies } = require(join(SET_FOLDER, 'package.json'));
  const packages = ['next', 'react', 'react-dom'].map((name) => `${name}@${dependencies[name]}`);
  cpSync(appRouter.app.from, project, { recursive: true });
  await install(project, '--ignore-scripts', tarball, ...packages);
  followDocs(project, 'Next.js');
  buildOutput = await buildIn(project, appRouter);
}, 900_000);

afterAll(() => rmSync(project, { recursive: true }));

test('the build has no warning', () => {
  expect(buildOutput).not.toMatch(/warning|heap-guardian/i);
});

test.concurrent.each([
  ['app', 'recentVisits (Map in lib/visits.js:3)'],
  ['pages', 'openDrafts (Set in pages/drafts/[id].jsx:3)'],
])('the alert names a leak behind the %s router', async (router, name) => {
  const workload = workloadNamed(`next-turbopack-${router}-standalone`);
  expect(await alertOf(project, workload, ['.next/standalone'])).toContain(name);
});

// The other set-ups of docs/guides/frameworks.md. Their packages are too large to install on every CI run.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { linkTree } from '../../bench/accuracy/build';
import { installPeers } from '../../bench/peers';
import { projectDir, root } from '../support/pack';
import { alertOf, buildIn, followDocs, SET_FOLDER, workloadNamed } from './support';

const GUARDIAN = 'node_modules/otel-heap-guardian';
const API = 'node_modules/@opentelemetry/api';

/** Gives the application the benchmark's packages, with the guardian and its peer as dependencies. */
function createProject({ name, app }): string {
  const project = join(root, '.cache/framework-setups', name);
  rmSync(project, { recursive: true, force: true });
  cpSync(app.from, project, { recursive: true });
  linkTree(join(SET_FOLDER, 'node_modules'), join(project, 'node_modules'));
  cpSync(join(projectDir, GUARDIAN), join(project, GUARDIAN), { recursive: true });
  rmSync(join(project, API), { recursive: true, force: true });
  cpSync(join(root, API), join(project, API), { recursive: true });
  const manifest = join(project, 'package.json');
  const dependencies = { 'otel-heap-guardian': '*', '@opentelemetry/api': '*' };
  writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, 'utf8')), dependencies }));
  return project;
}

beforeAll(() => installPeers(SET_FOLDER), 900_000);

test.each([
  ['next-webpack-app-start', 'Next.js', ['.next', 'start.js', 'next.config.js', 'node_modules']],
  ['nuxt-api', 'Nuxt', ['.output']],
  ['sveltekit-endpoint', 'SvelteKit', ['build', 'package.json', GUARDIAN, API]],
  ['nest-tsc', 'NestJS', ['dist', 'node_modules']],
  ['webpack-module', 'webpack, esbuild and ncc', ['dist']],
  ['esbuild-module', 'webpack, esbuild and ncc', ['dist']],
  ['ncc-module', 'webpack, esbuild and ncc', ['dist']],
])(
  '%s, set up as under "%s", builds cleanly and names its leak',
  async (name, heading, shipped) => {
    const workload = workloadNamed(name);
    const project = createProject(workload);
    followDocs(project, heading);
    expect(await buildIn(project, workload)).not.toMatch(/critical dependency|warning[^]*heap-guardian/i);
    const { holder, file, line } = workload.expect;
    const alert = await alertOf(project, workload, shipped);
    expect(alert).toContain(holder);
    expect(alert).toContain(` in ${file}:${line}`);
    rmSync(project, { recursive: true });
  },
  900_000,
);

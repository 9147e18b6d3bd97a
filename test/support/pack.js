// Builds and packs the package, then unpacks it as node_modules/otel-heap-guardian in a project
// folder of its own, so that tests and benchmarks run what users install.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const root = path.resolve(__dirname, '../..');
const projectDir = path.join(root, '.cache/project');
const tarball = path.join(projectDir, 'otel-heap-guardian.tgz');

function pack() {
  const run = (command, ...args) => execFileSync(command, args, { cwd: root, encoding: 'utf8' });
  const installed = path.join(projectDir, 'node_modules/otel-heap-guardian');
  fs.rmSync(projectDir, { recursive: true, force: true });
  fs.mkdirSync(installed, { recursive: true });
  fs.writeFileSync(path.join(projectDir, 'package.json'), '{ "name": "app", "private": true }\n');
  run('npm', 'run', '--silent', 'build:js');
  const output = run('npm', 'pack', '--ignore-scripts', '--silent', '--pack-destination', projectDir);
  fs.renameSync(path.join(projectDir, output.trim().split('\n').at(-1)), tarball);
  run('tar', '-xzf', tarball, '-C', installed, '--strip-components=1');
}

module.exports = Object.assign(pack, { root, projectDir, tarball });

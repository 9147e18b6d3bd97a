// Builds an application for production, once for each state of its inputs.
const { spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../../test/support/pack');
const { MANIFEST } = require('./workloads');

const BUILDS = path.join(root, '.cache/accuracy-builds');
// Only ends a build that hangs.
const BUILD_LIMIT_MS = 15 * 60_000;

/** The manifest is left out, so that a new expectation needs no new build. */
function hashInputs(source, settings) {
  const hash = createHash('sha256').update(JSON.stringify(settings));
  for (const name of fs.readdirSync(source, { recursive: true }).sort()) {
    const file = path.join(source, name);
    if (name !== MANIFEST && fs.statSync(file).isFile())
      hash.update(JSON.stringify([name, fs.readFileSync(file, 'base64')]));
  }
  return hash.digest('hex').slice(0, 12);
}

/** Copies a tree as hard links. A symbolic link would not do: Turbopack follows none out of the project. */
function linkTree(source, target) {
  fs.mkdirSync(target);
  for (const entry of fs.readdirSync(source, { withFileTypes: true })) {
    const [from, to] = [source, target].map((folder) => path.join(folder, entry.name));
    if (entry.isDirectory()) linkTree(from, to);
    else if (entry.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(from), to);
    else fs.linkSync(from, to);
  }
}

/** Returns what the command printed. */
function runStep(command, { node, cwd, env }) {
  const { status, error, stdout, stderr } = spawnSync(node, command, {
    cwd,
    env: { PATH: path.dirname(node) + path.delimiter + process.env.PATH, NODE_ENV: 'production', ...env },
    encoding: 'utf8',
    timeout: BUILD_LIMIT_MS,
  });
  if (status !== 0)
    throw new Error(`"${command.join(' ')}" failed: ${error?.message ?? (stdout + stderr).slice(-1500)}`);
  return stdout + stderr;
}

/** Returns the folder that has the application's files and its build, without its packages. */
function build({ app, build: commands, env }, { node, version }) {
  const setFolder = path.dirname(app.from);
  const lockfile = fs.readFileSync(path.join(setFolder, 'package-lock.json'), 'utf8');
  const name = `${path.basename(app.from)}-${hashInputs(app.from, { commands, env, version, lockfile })}`;
  const folder = path.join(BUILDS, name);
  // Builds record their own path, so one cannot be made elsewhere and renamed when it is whole.
  const doneMarker = `${folder}.done`;
  if (fs.existsSync(doneMarker) && fs.existsSync(folder)) return folder;

  console.error(`Building ${name}`);
  for (const stale of [doneMarker, folder]) fs.rmSync(stale, { recursive: true, force: true });
  fs.cpSync(app.from, folder, { recursive: true });
  linkTree(path.join(setFolder, 'node_modules'), path.join(folder, 'node_modules'));
  for (const command of commands) runStep(command, { node, cwd: folder, env });
  fs.rmSync(path.join(folder, 'node_modules'), { recursive: true });
  fs.writeFileSync(doneMarker, '');
  return folder;
}

module.exports = { build, hashInputs, linkTree, runStep };

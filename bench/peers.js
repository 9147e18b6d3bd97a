// Installs a benchmark's own dependencies on first use, so that each benchmark is one command.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

function installPeers(folder = __dirname) {
  const installed = path.join(folder, 'node_modules/.package-lock.json');
  const changedAt = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (changedAt(installed) >= changedAt(path.join(folder, 'package-lock.json'))) return;
  // No peer needs its install script, and memlab's would download a browser.
  execFileSync('npm', ['ci', '--ignore-scripts'], { cwd: folder, stdio: ['ignore', 2, 2] });
}

module.exports = { installPeers };

// What workloads need before they run: their packages, their Node and their build.
const fs = require('node:fs');
const path = require('node:path');
const pack = require('../../test/support/pack');
const { installPeers } = require('../peers');
const { build } = require('./build');

/** Nests the packed package, the shared packages and each set's own, so that the innermost wins. */
function prepareProjects(folder, sets, { withGuardian }) {
  if (withGuardian) {
    pack();
    fs.cpSync(pack.projectDir, folder, { recursive: true });
  }
  const link = (source, target) => {
    fs.mkdirSync(target, { recursive: true });
    if (fs.existsSync(path.join(source, 'package.json'))) {
      installPeers(source);
      fs.symlinkSync(path.join(source, 'node_modules'), path.join(target, 'node_modules'), 'junction');
    }
    return target;
  };
  const shared = link(__dirname, path.join(folder, 'shared'));
  return Object.fromEntries(
    sets.map((set) => [set, link(path.join(__dirname, set), path.join(shared, set))]),
  );
}

/** The run's own Node, unless the workload needs a later one. */
async function chooseNode({ node: leastMajor = 0 }, { node, version }) {
  if (parseInt(version.slice(1)) >= leastMajor) return { node, version };
  const { NODE_VERSIONS, nodeBinary } = require('tsx/cjs/api').require(
    '../../test/package/install.ts',
    __filename,
  );
  const pinned = NODE_VERSIONS[leastMajor];
  if (!pinned) throw new Error(`"node" must be one of ${Object.keys(NODE_VERSIONS).join(', ')}`);
  return { node: await nodeBinary(pinned), version: `v${pinned}` };
}

/** Gives the `node` to run a workload with and the folder that was `built` for it, or a `fault`. */
async function prepareWorkload(workload, options) {
  try {
    const { node, version } = await chooseNode(workload, options);
    return { node, built: workload.build && build(workload, { node, version }) };
  } catch (error) {
    return { fault: error.message };
  }
}

module.exports = { prepareProjects, prepareWorkload };

// The retained sizes of planted structures, by this analyser and by memlab, on real snapshots.
const path = require('node:path');
const { analyze, printTable, script } = require('./measure');
const { inChromium, plant, PLANTED } = require('./planted');

const MAX_DIFFERENCE = 0.01;

/** For each planted class, how far our retained size is from memlab's, as a ratio. */
function differences(file) {
  const { retainedById } = JSON.parse(script('peer.js', ['memlab', file, ...PLANTED]).stdout);
  const { dominators } = JSON.parse(analyze(file, '--top', '200').stdout);
  return PLANTED.map((name) => {
    const { id, retainedSize } = dominators.find((retainer) => retainer.name === name);
    return retainedSize / retainedById[id] - 1;
  });
}

async function agreement({ folder }) {
  const { NODE_VERSIONS, nodeBinary } = require('tsx/cjs/api').require(
    '../../test/package/install.ts',
    __filename,
  );
  const file = path.join(folder, 'planted.heapsnapshot');
  const byRuntime = new Map();
  for (const version of Object.values(NODE_VERSIONS)) {
    script('planted.js', [file], await nodeBinary(version));
    byRuntime.set(`Node ${version}`, differences(file));
  }
  const version = await inChromium(async (page, snapshot) => {
    await page.evaluate(`(${plant})()`);
    await snapshot(file);
    return page.context().browser().version();
  });
  byRuntime.set(`Chromium ${version}`, differences(file));
  const columns = [...byRuntime.values()];
  printTable(
    'Retained size: the difference from memlab',
    ['Structure', ...byRuntime.keys()],
    PLANTED.map((name, at) => [
      name.replace('Planted', ''),
      ...columns.map((column) => `${(column[at] * 100).toFixed(2)}%`),
    ]),
  );
  if (!columns.flat().every((difference) => Math.abs(difference) <= MAX_DIFFERENCE)) {
    console.error('A retained size differs from memlab’s by more than 1%.');
    process.exitCode = 1;
  }
}

module.exports = { agreement };

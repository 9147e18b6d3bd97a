// Time and memory as the file doubles, and on a list a million deep. Each answer is checked too.
const assert = require('node:assert');
const fs = require('node:fs');
const { sessionsSize } = require('./generate');
const { input } = require('./inputs');
const { analyze, median, megabytes, millions, printTable } = require('./measure');

/** The last is past 2^24, V8's largest `Set`, and makes a file of over 1 GB. */
const NODE_COUNTS = [2.25e6, 4.5e6, 9e6, 18e6];
const LIST_LENGTH = 1e6;

function scale({ runs }) {
  function row(heap, file, check) {
    const { seconds, cpuSeconds, peakBytes, stdout } = median(runs, () => analyze(file));
    const analysis = JSON.parse(stdout);
    check(analysis);
    const { size } = fs.statSync(file);
    return [
      heap,
      megabytes(size),
      millions(analysis.nodeCount),
      millions(analysis.edgeCount),
      `${seconds.toFixed(2)} s`,
      `${cpuSeconds.toFixed(2)} s`,
      `${Math.round((seconds * 1e9) / analysis.nodeCount)} ns`,
      megabytes(peakBytes),
    ];
  }
  const rows = NODE_COUNTS.map((nodes) => {
    const retainedSize = sessionsSize(nodes);
    return row('Sessions, generated', input('generate.js', nodes), ({ dominators }) => {
      assert.equal(
        dominators.find((retainer) => retainer.path === 'globalThis.sessions').retainedSize,
        retainedSize,
      );
    });
  });
  rows.push(
    row('A list a million deep, from V8', input('list-heap.js', LIST_LENGTH), ({ classes, dominators }) => {
      const links = classes.find(({ name }) => name === 'Link');
      assert.equal(links.count, LIST_LENGTH);
      assert.ok(
        dominators.find((retainer) => retainer.path === 'globalThis.head').retainedSize >= links.selfSize,
      );
    }),
  );
  printTable(
    `Scale (median of ${runs})`,
    ['Heap', 'File', 'Nodes', 'Edges', 'Time', 'CPU time', 'Per node', 'Peak memory'],
    rows,
  );
}

module.exports = { scale };

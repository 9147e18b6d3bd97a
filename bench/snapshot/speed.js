// The whole of `analyze` against each peer's loading of the same real snapshot, as far as retained sizes.
const fs = require('node:fs');
const { input } = require('./inputs');
const { analyze, median, megabytes, millions, printTable, script } = require('./measure');

/** Makes a file of about 250 MB. */
const SESSIONS = 260_000;
const PEERS = { '@memlab/heap-analysis': 'memlab', '@vscode/v8-heap-parser': 'vscode' };

function speed({ runs, file = input('service-heap.js', SESSIONS) }) {
  const ours = median(runs, () => analyze(file));
  const row = (name, { seconds, cpuSeconds, peakBytes }) => [
    name,
    `${seconds.toFixed(2)} s`,
    `${(seconds / ours.seconds).toFixed(1)}×`,
    `${cpuSeconds.toFixed(2)} s`,
    `${(cpuSeconds / ours.cpuSeconds).toFixed(1)}×`,
    megabytes(peakBytes),
    `${(peakBytes / ours.peakBytes).toFixed(1)}×`,
  ];
  const { nodeCount, edgeCount } = JSON.parse(ours.stdout);
  printTable(
    `Speed: ${megabytes(fs.statSync(file).size)}, ${millions(nodeCount)} nodes, ${millions(edgeCount)} edges (median of ${runs})`,
    ['Tool', 'Time', 'Time ÷ ours', 'CPU time', 'CPU ÷ ours', 'Peak memory', 'Memory ÷ ours'],
    [
      row('`heap-guardian analyze`', ours),
      ...Object.entries(PEERS).map(([name, peer]) =>
        row(
          `\`${name}\``,
          median(runs, () => script('peer.js', [peer, file])),
        ),
      ),
    ],
  );
}

module.exports = { speed };

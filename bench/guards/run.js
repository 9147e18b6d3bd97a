// Sets the guards' predictions against real snapshots of differently shaped heaps. Linux only.
// Usage: npm run bench:guards [-- HEAP_MB]
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { SHAPES } = require('./heap');

const megabytes = process.argv[2] ?? '30';
const KEYS = ['memoryBytes', 'pauseMs', 'sizeBytes'];
const row = (cells) => console.log(`| ${cells.join(' | ')} |`);
const ratios = ({ predicted, actual }) =>
  KEYS.map((key) => (actual[key] > 0 ? (predicted[key] / actual[key]).toFixed(1) : '–'));

console.log(
  `Node ${process.versions.node}. Predicted over actual: below 1 is a prediction that was too low.`,
);
console.log(
  'The second snapshot follows the first in the same process, when the heap has grown by a fifth.\n',
);
const header = [
  'Heap of',
  'MB',
  'Memory over heap',
  'Memory',
  'Pause',
  'Size',
  '2nd memory',
  '2nd pause',
  '2nd size',
];
row(header);
row(header.map((_, column) => (column ? '---:' : '---')));
for (const shape of Object.keys(SHAPES)) {
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'bench-guards-'));
  try {
    const args = ['--expose-gc', path.join(__dirname, 'heap.js'), shape, megabytes, directory];
    const [first, second] = JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
    const overHeap = (first.actual.memoryBytes / first.heapBytes).toFixed(1);
    row([shape, Math.round(first.heapBytes / 1e6), overHeap, ...ratios(first), ...ratios(second)]);
  } finally {
    fs.rmSync(directory, { recursive: true });
  }
}

// Builds one heap, takes two guarded snapshots of it, and prints what each was predicted to cost and did.
const fs = require('node:fs');
const v8 = require('node:v8');
const { setImmediate: nextTurn } = require('node:timers/promises');

const shared = {};
const flat = (text) => Buffer.from(text).toString();
const some = (length, make) => Array.from({ length }, (_, index) => make(index));

/** Each makes the next entry of one long array. */
const SHAPES = {
  'no data': undefined,
  records: (id) => ({ id, name: `user${id}`, tags: [id, id + 1], at: new Date() }),
  'a Map of records': (id, kept) => void (kept[0] ??= new Map()).set(`s${id}`, { id, cart: [id], seen: {} }),
  'tiny objects': (id) => ({ id }),
  closures: (id) => () => id,
  'short strings': (id) => flat(`k${id}`),
  'rows of boxed numbers': (id) => some(100, (column) => (column ? id + column / 128 : shared)),
  'rows of references': () => new Array(100).fill(shared),
  'non-Latin texts': (id) => flat(String(id).padEnd(500, '漢')),
  'long strings': (id) => flat(String(id).padEnd(200_000, 'x')),
  'long rows of numbers': (id) => new Array(20_000 + id * 64).fill(id),
  'long rows of references': (id) => new Array(20_000 + id * 64).fill(shared),
  Buffers: () => Buffer.alloc(100),
};

function fill(kept, make, targetBytes) {
  const usedBytes = () => v8.getHeapStatistics().used_heap_size;
  for (let id = kept.next ?? 0, step = 1; make; step = Math.min(step + 1, 2000)) {
    for (const end = id + step; id < end; id++) {
      const entry = make(id, kept);
      if (entry !== undefined) kept.push(entry);
    }
    kept.next = id;
    if (usedBytes() < targetBytes * 1.1) continue;
    globalThis.gc();
    if (usedBytes() >= targetBytes) break;
  }
  globalThis.gc();
}

async function measure(guardian) {
  await nextTurn();
  // Resets the peak RSS, on Linux.
  fs.writeFileSync('/proc/self/clear_refs', '5');
  const cpu = process.cpuUsage();
  const result = await guardian.snapshot({ force: true });
  if (result.status !== 'done') throw new Error(result.message);
  const { user, system } = process.cpuUsage(cpu);
  const peakBytes = 1024 * /VmHWM:\s*(\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1];
  const actual = {
    memoryBytes: peakBytes - result.before.rssBytes,
    // On a busy machine the pause also holds the time of other processes.
    pauseMs: Math.min(result.durationMs, (user + system) / 1000),
    sizeBytes: result.file.sizeBytes,
  };
  return { heapBytes: result.before.heapUsedBytes, predicted: result.predicted, actual };
}

async function main([shape, megabytes, directory]) {
  const { HeapGuardianInstrumentation } = require('../..');
  const guardian = new HeapGuardianInstrumentation({ snapshot: { directory, maxFiles: 1 } });
  const kept = (globalThis.kept = []);
  fill(kept, SHAPES[shape], megabytes * 1e6);
  const first = await measure(guardian);
  fill(kept, SHAPES[shape], megabytes * 1.2e6);
  console.log(JSON.stringify([first, await measure(guardian)]));
}

if (require.main === module) main(process.argv.slice(2));
module.exports = { SHAPES };

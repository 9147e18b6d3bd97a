// The size estimator's error and speed: `npm run bench:sizes`.
//
// The real size of a shape is the rise of heapUsed + arrayBuffers between full collections before and
// after it is built. Speed is CPU time a call, repeated for at least 100 ms after a first call, beside
// object-sizeof on the same value. A wide dictionary's keys are listed by that first call and then
// remembered, so the first call's time is given too.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { formatBytes } from '../../src/model/format';
import { estimateSize } from '../../src/measure/size/estimate';
import { SHAPES } from './shapes';

const MAX_ERROR = 0.25;
const MIN_TIMED_MS = 100;

require('../peers').installPeers();
const sizeof: (value: unknown) => number = require('object-sizeof');

setFlagsFromString('--expose-gc');
const gc: () => void = runInNewContext('gc');

function liveBytes(): number {
  // The second collection waits for the first one's sweep of array buffers.
  gc();
  gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

function timed(size: () => number) {
  const before = cpuMs();
  const bytes = size();
  const start = cpuMs();
  let calls = 0;
  for (let batch = 1; cpuMs() - start < MIN_TIMED_MS; batch *= 2) {
    for (let call = 0; call < batch; call++, calls++) size();
  }
  return { bytes, firstMs: start - before, ms: (cpuMs() - start) / calls };
}

/** object-sizeof prints its failures, and then answers -1. */
function quietSizeof(value: unknown): number {
  const { error } = console;
  console.error = () => {};
  try {
    return sizeof(value);
  } catch {
    return -1;
  } finally {
    console.error = error;
  }
}

const percent = (error: number) => `${error >= 0 ? '+' : ''}${(error * 100).toFixed(0)}%`;
const duration = (ms: number) => `${ms < 10 ? ms.toPrecision(2) : ms.toFixed(0)} ms`;

function measure({ name, copies = 1, make }: (typeof SHAPES)[number]): number {
  const held = new Array(copies).fill(null);
  const build = () => held.forEach((_, index) => (held[index] = make()));
  const before = liveBytes();
  build();
  const real = (liveBytes() - before) / copies;
  const ours = timed(() => estimateSize(held[0]).bytes);
  const peer = timed(() => quietSizeof(held[0]));
  const error = ours.bytes / real - 1;
  const peerCells = !(peer.bytes >= 0)
    ? ['fails', '', '']
    : [percent(peer.bytes / real - 1), duration(peer.ms), `${(peer.ms / ours.ms).toFixed(1)}×`];
  const cells = [
    name,
    formatBytes(real),
    percent(error),
    duration(ours.firstMs),
    duration(ours.ms),
    ...peerCells,
  ];
  console.log(`| ${cells.join(' | ')} |`);
  held.fill(null);
  return Math.abs(error);
}

console.log(`Node ${process.version}\n`);
console.log('| Shape | Real size | Error | First call | Call | object-sizeof error | Its call | Speed-up |');
console.log('|---|--:|--:|--:|--:|--:|--:|--:|');
const worst = Math.max(...SHAPES.map(measure));
const holds = worst <= MAX_ERROR;
console.log(
  `\nTarget, every error within ${MAX_ERROR * 100}%: ${holds ? 'holds' : 'MISSED'} (worst ${percent(worst)}).`,
);
process.exitCode = holds ? 0 : 1;

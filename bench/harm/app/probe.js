// Runs beside a generated heap. It loads the guardian if asked to, drives the leak, and logs what happens to
// probe.jsonl line by line, so that all but its stalls outlive a crash. It obeys one command for each line of standard input.
const fs = require('node:fs');
const { Session } = require('node:inspector');
const v8 = require('node:v8');
const vm = require('node:vm');

const STEP_MS = 20;
const SLOW_FILL_STEPS = 150;
/** Filling a heap makes V8 give up by chance, with the guardian or without. So it may do so only from this step on. */
const SETTLED_STEP = 2 * SLOW_FILL_STEPS;
const BALLAST_CHUNK_BYTES = 8192;
/** A shorter stall is not logged. */
const MIN_STALL_MS = 10;
const MAX_STALLS = 10_000;
/** What the guardian and its SDK add to a heap after it is filled, by loading and compiling code, in whole megabytes. */
const STAND_IN_BYTES = 4e6;
const STAND_IN_REQUESTS = 5;

// Canaries are data: they stand in no source file.
const { canaries, fillBytes, slowFillBytes, leakBytes, maxSteps } = JSON.parse(
  fs.readFileSync('input.txt', 'utf8'),
);
const logFile = fs.openSync('probe.jsonl', 'a');
const log = (type, fields) => fs.writeSync(logFile, `${JSON.stringify({ type, ...fields })}\n`);
const { setInterval, gc } = globalThis;
globalThis.gc = undefined;

const SCHEDSTAT = '/proc/thread-self/schedstat';
const schedstat = fs.existsSync(SCHEDSTAT) && fs.openSync(SCHEDSTAT);
const scratch = Buffer.alloc(64);

/** This thread's processor time, so that a busy machine does not count. Elsewhere than on Linux, an old Node gives only the process's. */
function cpuMs() {
  // On Linux this call also brings the thread's own figure up to date.
  const { user, system } = process.cpuUsage();
  if (schedstat) return parseInt(scratch.latin1Slice(0, fs.readSync(schedstat, scratch, 0, 64, 0))) / 1e6;
  const own = process.threadCpuUsage?.() ?? { user, system };
  return (own.user + own.system) / 1000;
}

const now = () => ({ wallMs: performance.now(), cpuMs: cpuMs() });
const between = (start, end) => ({
  startMs: start.wallMs,
  endMs: end.wallMs,
  cpuMs: Math.min(end.cpuMs - start.cpuMs, end.wallMs - start.wallMs),
});

/** Stalls are logged at the end. A collection is one, and in a nearly full heap a line for it could start the next. */
const stalls = { count: 0, numbers: new Float64Array(3 * MAX_STALLS) };

function noteStall({ startMs, endMs, cpuMs }) {
  if (stalls.count < MAX_STALLS) stalls.numbers.set([startMs, endMs, cpuMs], 3 * stalls.count++);
}

function logStalls() {
  for (let index = 0; index < stalls.count; index++) {
    const [startMs, endMs, cpuMs] = stalls.numbers.subarray(3 * index);
    log('stall', { startMs, endMs, cpuMs });
  }
}

function timed(type, work) {
  const start = now();
  try {
    return work();
  } finally {
    log(type, between(start, now()));
  }
}

/** Logs the times at which a collection is one that the guardian has asked for. */
function observeGuardian() {
  const { post } = Session.prototype;
  Session.prototype.post = function (method, ...rest) {
    const call = () => post.call(this, method, ...rest);
    return /getSamplingProfile|stopSampling/.test(method) ? timed('requested', call) : call();
  };
  const { measureMemory } = vm;
  vm.measureMemory = (options) => {
    const start = now();
    return measureMemory(options).finally(() => log('requested', between(start, now())));
  };
}

function loadGuardian() {
  observeGuardian();
  const loaded = require('otel-heap-guardian/register').guardian;
  // A search on demand may pause as long as one under an alert. This gives it the limit of one that starts by itself.
  loaded.setConfig({ forcedGc: { maxPauseMs: 100 } });
  loaded.on('alert', ({ kind }) => log('alert', { kind, atMs: performance.now() }));
  return loaded;
}

/**
 * Stands in for any library that uses HTTP: it answers a few requests of its own, and then does nothing. After that,
 * as in any server, Node's `emitter.on()` allocates in the old generation once after each collection.
 */
function useHttp() {
  const http = require('node:http');
  const server = http.createServer((_request, response) => response.end());
  server.listen(0, '127.0.0.1', async () => {
    const url = `http://127.0.0.1:${server.address().port}`;
    for (let count = 0; count < STAND_IN_REQUESTS; count++)
      await new Promise((resolve) => http.get(url, (reply) => reply.resume().on('end', resolve)));
    server.close().closeAllConnections();
  });
}

const mode = process.argv[2];
const guardian = mode === 'guarded' ? loadGuardian() : undefined;
if (mode === 'stand-in') useHttp();

let armed = false;
const sprung = new Set();
const trap =
  (name, work) =>
  (...args) => {
    if (armed && !sprung.has(name)) {
      sprung.add(name);
      log('trap', {
        name,
        stack: new Error().stack
          .split('\n')
          .slice(2, 8)
          .map((line) => line.trim()),
      });
    }
    return work?.(...args);
  };

const planted = new WeakSet();
const formatPlanted = trap('Error.prepareStackTrace');
Error.prepareStackTrace = (error, sites) => {
  if (planted.has(error)) formatPlanted();
  return ['Error', ...sites].join('\n    at ');
};

/** What the builders in shapes.js get. `kind` chooses the list of canaries. */
function tools(kind) {
  let used = 0;
  return {
    trap,
    canary: () => canaries[kind][used++ % canaries[kind].length],
    error(message, options) {
      const error = new Error(message, options);
      planted.add(error);
      return error;
    },
  };
}

const ballast = [];

function addBallast(wantedBytes) {
  for (let bytes = 0; bytes < wantedBytes; bytes += BALLAST_CHUNK_BYTES + 56)
    ballast.push(new Array(BALLAST_CHUNK_BYTES / 8).fill(0));
}

/** V8 ends a process that fills the last of its heap at once. Returns what is left to add, a little at each step. */
function fillHeap() {
  gc();
  const missingBytes = Math.max(0, fillBytes - v8.getHeapStatistics().used_heap_size);
  const laterBytes = Math.min(missingBytes, slowFillBytes);
  addBallast(missingBytes - laterBytes);
  // Promoting what was built takes memory. Any process does it soon, but a short control might end first.
  for (let pass = 0; pass < 2; pass++) gc({ type: 'minor' });
  return laterBytes;
}

const letV8GiveUp = (may) =>
  v8.setFlagsFromString(`--${may ? '' : 'no-'}detect-ineffective-gcs-near-heap-limit`);

/** Starts the steady state. `leak(id, bytes)` adds one entry, and `sized` returns the values to watch and to profile. */
function run({ leak, sized }) {
  letV8GiveUp(false);
  const laterBytes = fillHeap() + (mode === 'stand-in' ? STAND_IN_BYTES : 0);
  const atMs = performance.now();
  const young = v8.getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space');
  log('built', { atMs, youngBytes: young.physical_space_size });
  armed = true;
  sized.forEach((read, index) => guardian?.watch(`part${index}`, read));
  let [step, lastStep, last] = [0, Infinity, now()];
  const startMs = performance.now();

  function work(id) {
    if (id < maxSteps) leak(id, leakBytes / maxSteps);
    if (id < SLOW_FILL_STEPS) addBallast(laterBytes / SLOW_FILL_STEPS);
    if (id === SETTLED_STEP) letV8GiveUp(true);
    if (id % 50 === 0 && sized.length > 0)
      guardian?.profilePayload('message', { body: sized[(id / 50) % sized.length]() });
  }

  setInterval(() => {
    const [before, after] = [last, (last = now())];
    if (after.cpuMs - before.cpuMs >= MIN_STALL_MS) noteStall(between(before, after));
    // Steps follow the clock, so that both runs keep the same pace however busy either is.
    while (step < (after.wallMs - startMs) / STEP_MS) work(step++);
    if (step < lastStep) return;
    letV8GiveUp(false);
    logStalls();
    log('end', {
      steps: step,
      peakRssBytes: process.resourceUsage().maxRSS * 1024,
      overhead: guardian?.getReport().overhead,
    });
    process.exit(0);
  }, STEP_MS);

  const commands = {
    // A release without `investigate` searches only when it sees the floor rise.
    search: (durationMs) =>
      guardian.investigate?.({ durationMs }).then((report) => log('answer', { report })),
    alert: () => guardian.setConfig({ thresholds: { heapWarningRatio: 0.001 } }),
    stop: (atStep) => (lastStep = atStep),
  };
  process.stdin.setEncoding('utf8').on('data', (text) => {
    for (const [name, value] of text
      .trim()
      .split('\n')
      .map((line) => line.split(' ')))
      commands[name](Number(value));
  });
}

module.exports = { tools, run };

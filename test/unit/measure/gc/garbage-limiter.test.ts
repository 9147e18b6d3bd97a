import { GarbageLimiter } from '../../../../src/measure/gc/garbage-limiter';

const MB = 1e6;

/** A heap of the test's own. `work` leaves that many MB of our garbage, and then lets the event loop turn. */
function setUp({ oldMb = 20, capacityMb = 32, pauseMs = 1, mayCollect = true } = {}) {
  const heap = { youngMb: 0, peakMb: 0, scavenges: 0, marking: false };
  const waiting: any[] = [];
  const limiter = new GarbageLimiter(
    { mayCollect: () => mayCollect, later: (collect) => waiting.push(collect) },
    {
      read: () => ({
        oldBytes: oldMb * MB,
        usedBytes: (oldMb + heap.youngMb) * MB,
        youngCapacityBytes: capacityMb * MB,
      }),
      ceilingBytes: () => 256 * MB,
      mayBeMarking: () => heap.marking,
      scavenge() {
        heap.youngMb = 0;
        heap.scavenges++;
        return pauseMs;
      },
    },
  );
  function allocate(megabytes) {
    heap.youngMb = heap.youngMb + megabytes > capacityMb ? 0 : heap.youngMb + megabytes;
    heap.peakMb = Math.max(heap.peakMb, heap.youngMb);
  }
  function run(turns, ownMb, applicationMb = 0) {
    for (let turn = 0; turn < turns; turn++) {
      allocate(applicationMb);
      limiter.count(() => allocate(ownMb));
      for (const collect of waiting.splice(0)) collect();
    }
    return heap;
  }
  return { run, limiter, allocate, waiting, heap };
}

test('keeps our garbage from filling the young generation of a quiet process', () => {
  expect(setUp().run(1000, 0.25, 0.05).peakMb).toBeLessThan(3);
});

test('waits while V8 marks the old generation, also if that began after the scavenge was planned', () => {
  const { run, limiter, allocate, waiting, heap } = setUp();
  limiter.count(() => allocate(3));
  expect(waiting).toHaveLength(1);
  heap.marking = true;
  expect(run(10, 0.25).scavenges).toBe(0);
  heap.marking = false;
  expect(run(1, 0.25).scavenges).toBe(1);
});

test('leaves a busy process to V8', () => {
  expect(setUp().run(1000, 0.25, 2).scavenges).toBe(0);
});

test("does not copy much of the application's, and starts once V8 has", () => {
  const { run, allocate } = setUp();
  allocate(22);
  expect(run(36, 0.25).scavenges).toBe(0);
  expect(run(40, 0.25).scavenges).toBeGreaterThan(0);
});

test.each([
  ['a nearly full heap', { oldMb: 200 }],
  ['a small young generation', { capacityMb: 8 }],
  ['a process that allows no collection', { mayCollect: false }],
])('asks for nothing in %s', (_, options) => {
  expect(setUp(options).run(1000, 0.25).scavenges).toBe(0);
});

test('gives up after a long pause', () => {
  expect(setUp({ pauseMs: 300 }).run(1000, 0.25).scavenges).toBe(1);
});

test('does not collect what the application has added before its turn came', () => {
  const { limiter, allocate, waiting, heap } = setUp();
  limiter.count(() => allocate(3));
  allocate(22);
  expect(waiting).toHaveLength(1);
  waiting[0]();
  expect(heap.scavenges).toBe(0);
});

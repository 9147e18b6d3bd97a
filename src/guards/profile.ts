import { writeFileSync } from 'node:fs';
import { formatBytes } from '../model/format';
import { post } from '../measure/inspector/session';
import { leaseSampler } from '../measure/inspector/sampler-lease';
import { instance } from '../measure/process/instance';
import { readMemory } from '../measure/reading';
import { memoryFigures, skip, type Outcome, type Skip } from './outcome';
import { checkDisk, checkMemory, memoryRoom } from './room';
import type { SnapshotOptions } from './snapshot';
import type { Store } from './store/store';
import { wait } from './wait';

/** V8's default, which DevTools also uses. */
const SAMPLING_INTERVAL_BYTES = 32_768;

/** A CPU profile takes about ten bytes a sample, at a thousand a second, and a busy program adds its call tree. */
const SIZE_BYTES_PER_MS = 50;

/** The profile exists in V8, as the inspector's reply, as objects and as text. */
const MEMORY_PER_SIZE_BYTE = 10;
const FIXED_MEMORY_BYTES = 16e6;

export interface ProfileTask {
  kind: 'allocation' | 'cpu';
  durationMs: number;
  force: boolean;
  /** Whether the collection that ends an allocation profile would stop the process for too long. */
  pauseTooLong: boolean;
}

/** V8 has one heap sampler for each thread, however many guardians there are. */
const running = new Set<ProfileTask['kind']>();

/** Each starts a recording, and returns the function that ends it. */
const RECORDERS = {
  allocation() {
    const release = leaseSampler();
    try {
      post('HeapProfiler.startSampling', { samplingInterval: SAMPLING_INTERVAL_BYTES });
    } catch (error) {
      release();
      throw error;
    }
    return () => {
      try {
        return post<{ profile: object }>('HeapProfiler.stopSampling').profile;
      } finally {
        release();
      }
    };
  },
  cpu() {
    post('Profiler.enable');
    post('Profiler.start');
    return () => {
      try {
        return post<{ profile: object }>('Profiler.stop').profile;
      } finally {
        post('Profiler.disable');
      }
    };
  },
};

function check(task: ProfileTask, store: Store, options: SnapshotOptions): Skip | undefined {
  if (!process.features.inspector) return skip('unavailable', 'This build of Node has no inspector.');
  if (running.has(task.kind))
    return skip('busy', `Another ${task.kind} profile is being recorded. Try again when it has ended.`);
  store.folder.create();
  const sizeBytes = task.durationMs * SIZE_BYTES_PER_MS;
  const noDisk = checkDisk(sizeBytes, store.folder.disk(), options);
  if (noDisk || task.force) return noDisk;
  if (task.kind === 'allocation' && task.pauseTooLong) {
    const cause =
      'An allocation profile ends with a full collection, which would take too long on this heap.';
    return skip('pause', `${cause} Use force, or raise forcedGc.maxPauseMs.`);
  }
  return checkMemory(
    FIXED_MEMORY_BYTES + sizeBytes * MEMORY_PER_SIZE_BYTE,
    memoryRoom(readMemory().container),
  );
}

/** Records timed profiles in the formats of Chrome DevTools. */
export class ProfileGuard {
  private readonly recordings = new Set<() => void>();

  async record(task: ProfileTask, store: Store, options: SnapshotOptions): Promise<Outcome> {
    const obstacle = check(task, store, options);
    if (obstacle) return obstacle;
    const before = memoryFigures();
    const startMs = performance.now();
    const profile = await this.run(task);
    if (!profile) return { status: 'failed', message: 'The guardian was stopped before the profile ended.' };
    const durationMs = performance.now() - startMs;
    const after = memoryFigures();
    const text = JSON.stringify(profile);
    store.folder.create();
    const noDisk = checkDisk(Buffer.byteLength(text), store.folder.disk(), options);
    if (noDisk) return noDisk;

    const kind = `${task.kind}-profile` as const;
    const identity = { kind, timestamp: Date.now(), pid: process.pid, instance: instance().mark };
    const draft = store.draft(identity);
    try {
      writeFileSync(draft.path, text);
      const file = store.commit(draft, { ...identity, trigger: 'manual', memory: after }, options);
      const message = `Wrote ${store.folder.pathOf(file.name)} (${formatBytes(file.sizeBytes)}), which covers ${(durationMs / 1000).toFixed(1)} s.`;
      return { status: 'done', message, durationMs, before, after, file };
    } finally {
      store.discard(draft);
    }
  }

  /** Abandons what is being recorded. */
  stop(): void {
    for (const abandon of this.recordings) abandon();
  }

  private async run({ kind, durationMs }: ProfileTask): Promise<object | undefined> {
    const finish = RECORDERS[kind]();
    const stopping = new AbortController();
    const end = () => {
      running.delete(kind);
      this.recordings.delete(abandon);
      return finish();
    };
    const abandon = () => {
      stopping.abort();
      end();
    };
    running.add(kind);
    this.recordings.add(abandon);
    await wait(durationMs, stopping.signal);
    return stopping.signal.aborted ? undefined : end();
  }
}

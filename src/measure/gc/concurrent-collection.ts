import { measureMemory } from 'node:vm';

/**
 * Starts a major collection without a flag and without stopping the application: to measure memory, V8
 * marks the heap incrementally on its helper threads, as it does for collections of its own.
 * Resolves when the collection has ended. It does not keep the process alive.
 */
export async function collectConcurrently(): Promise<void> {
  // Node announces this call as experimental, at once and synchronously. That is not the host's news.
  const original = Object.getOwnPropertyDescriptor(process, 'emitWarning');
  const silenced = original?.writable === true;
  let measured: Promise<unknown>;
  try {
    if (silenced) process.emitWarning = () => {};
    measured = measureMemory({ mode: 'summary', execution: 'eager' } as { mode: 'summary' });
  } finally {
    if (silenced) Object.defineProperty(process, 'emitWarning', original);
  }
  await measured;
}

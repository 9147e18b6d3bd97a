import { MessageChannel } from 'node:worker_threads';

/**
 * Frees typed arrays now. Left to the collector, each phase's scratch space would still be resident
 * during the next. A buffer that is transferred to a closed port is detached, then dropped.
 */
export function release(...arrays: ArrayBufferView[]): void {
  const { port1 } = new MessageChannel();
  port1.close();
  port1.postMessage(null, [...new Set(arrays.map((array) => array.buffer as ArrayBuffer))]);
}

type Column = Uint8Array | Uint32Array | Float64Array;

/** Once any buffer has been detached, V8 checks for it at each access. That pays only for a large one. */
const MIN_RELEASED_BYTES = 32 << 20;

/** A longer copy of `column`, which must not be used again. */
export function grown<T extends Column>(column: T, length: number): T {
  const copy = new (column.constructor as new (length: number) => T)(length);
  copy.set(column);
  if (column.byteLength >= MIN_RELEASED_BYTES) release(column);
  return copy;
}

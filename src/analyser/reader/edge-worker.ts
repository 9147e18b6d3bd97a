// The script of the thread that `startEdgeThread` starts. It answers only if the edges are sound.
import { readSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import { EdgeBuilder, type Edges } from './edge-builder';
import type { EdgeJob } from './edge-thread';
import { COLON, COMMA, Input, MAX_KEY_BYTES, WINDOW_BYTES } from './input';
import { checkWhole, readNumbers } from './numbers';

/** Reads on this thread, since the other core is busy. */
function chunksFrom(descriptor: number, position: number): AsyncIterator<Uint8Array, void> {
  const buffer = Buffer.allocUnsafeSlow(WINDOW_BYTES);
  return {
    next() {
      const length = readSync(descriptor, buffer, 0, buffer.length, position);
      position += length;
      return Promise.resolve(
        length > 0 ? { value: buffer.subarray(0, length) } : { done: true, value: undefined },
      );
    },
  };
}

async function readEdges({ descriptor, header, offset, textBytes }: EdgeJob): Promise<Edges> {
  const input = new Input(chunksFrom(descriptor, offset));
  for (;;) {
    await input.expect(COMMA);
    const key = await input.value(MAX_KEY_BYTES);
    await input.expect(COLON);
    if (key === '"edges"') break;
    await (key === '"nodes"' ? input.skipNumbers() : input.value());
  }
  const large: number[] = [];
  const builder = new EdgeBuilder(header, large, textBytes);
  checkWhole('edges', await readNumbers(input, large, builder.add.bind(builder)));
  return builder.finish();
}

readEdges(workerData as EdgeJob).then(
  (edges) => {
    const { edgeKind, edgeName, edgeTarget } = edges.columns;
    const buffers = [edgeKind, edgeName, edgeTarget].map(({ buffer }) => buffer as ArrayBuffer);
    parentPort?.postMessage(edges, buffers);
  },
  () => parentPort?.postMessage(undefined),
);

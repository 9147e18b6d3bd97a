import { open, type FileHandle } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { describeError } from '../../model/format';
import { damaged, SnapshotError, truncated } from '../error';

/** A file's path, a snapshot's bytes, or a stream of them such as `v8.getHeapSnapshot()`. Gzipped or not. */
export type SnapshotSource = string | URL | Uint8Array | AsyncIterable<Uint8Array | string>;

export const isFile = (source: SnapshotSource) => typeof source === 'string' || source instanceof URL;

type Chunks = AsyncGenerator<Uint8Array, void>;

export interface OpenSource {
  /** UTF-8. A chunk is valid only until the next is asked for. */
  chunks: Chunks;
  /** The length of the text, where that is known without reading it. */
  textBytes?: number;
  /** A guess at that length, to size the first allocations by. */
  expectedBytes: number;
  /** The end of the text, where that is known without reading it. */
  tail?: Uint8Array;
  /** The open file, where the text is its very bytes and can be read at any position. */
  descriptor?: number;
  close(): Promise<void>;
}

/** Large enough that a read's trip through the thread pool costs nothing beside parsing it. */
const READ_BYTES = 2 << 20;
const TAIL_BYTES = 256;
/** Snapshots compress about sevenfold. */
const EXPECTED_GZIP_RATIO = 10;
const EXPECTED_STREAM_BYTES = 4 << 20;

const REASONS: Record<string, string> = {
  ENOENT: 'no such file',
  EACCES: 'permission denied (snapshots are readable only by the user who wrote them)',
  EISDIR: 'it is a directory',
};

export function failToRead(error: unknown): never {
  if (error instanceof SnapshotError) throw error;
  const code = String((error as NodeJS.ErrnoException | undefined)?.code);
  if (code === 'Z_BUF_ERROR') throw truncated('its gzip stream ends early');
  if (code.startsWith('Z_')) throw damaged(`its gzip stream is invalid (${describeError(error)})`);
  throw new SnapshotError('unreadable', `cannot be read: ${REASONS[code] ?? describeError(error)}`);
}

/** Reads into one buffer while the other is parsed. */
async function* fileChunks(file: FileHandle): Chunks {
  const buffers = [Buffer.allocUnsafeSlow(READ_BYTES), Buffer.allocUnsafeSlow(READ_BYTES)];
  let pending = file.read(buffers[0]!, 0, READ_BYTES, null);
  for (let turn = 1; ; turn ^= 1) {
    const { buffer, bytesRead } = await pending;
    if (bytesRead === 0) return;
    pending = file.read(buffers[turn]!, 0, READ_BYTES, null);
    // If parsing fails first, nobody awaits this read.
    pending.catch(() => {});
    yield buffer.subarray(0, bytesRead);
  }
}

async function* streamChunks(stream: Iterable<Uint8Array> | AsyncIterable<Uint8Array | string>): Chunks {
  for await (const chunk of stream) yield typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
}

/** The first two bytes, which tell the encoding, and the chunks with those bytes put back. */
async function peek(chunks: Chunks): Promise<[magic: string, chunks: Chunks]> {
  let head = Buffer.alloc(0);
  while (head.length < 2) {
    const { done, value } = await chunks.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* whole(): Chunks {
    yield head;
    yield* chunks;
  }
  return [head.toString('hex', 0, 2), whole()];
}

async function* gunzip(chunks: Chunks): Chunks {
  async function* copies(): Chunks {
    for await (const chunk of chunks) yield Buffer.from(chunk);
  }
  const compressed = Readable.from(copies(), { objectMode: false });
  // An error also ends the iteration, which is where it is reported.
  yield* pipeline(compressed, createGunzip({ chunkSize: 1 << 20 }), () => {}) as AsyncIterable<Buffer>;
}

/** Windows PowerShell re-encodes whatever is redirected to a file. */
async function* fromUtf16(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

const UTF16_BY_MAGIC: Record<string, string> = {
  fffe: 'utf-16le',
  feff: 'utf-16be',
  '7b00': 'utf-16le',
  '007b': 'utf-16be',
};

async function openRaw(source: SnapshotSource): Promise<OpenSource> {
  if (!isFile(source)) {
    const whole = ArrayBuffer.isView(source);
    const chunks = streamChunks(whole ? [source] : source);
    const textBytes = whole ? source.length : undefined;
    const close = async () => void (await chunks.return());
    return { chunks, textBytes, expectedBytes: textBytes ?? EXPECTED_STREAM_BYTES, close };
  }
  const file = await open(source);
  const opened = { chunks: fileChunks(file), close: () => file.close() };
  try {
    const stats = await file.stat();
    if (!stats.isFile()) return { ...opened, expectedBytes: EXPECTED_STREAM_BYTES };
    const tail = Buffer.alloc(Math.min(TAIL_BYTES, stats.size));
    await file.read(tail, 0, tail.length, stats.size - tail.length);
    return { ...opened, textBytes: stats.size, expectedBytes: stats.size, tail, descriptor: file.fd };
  } catch (error) {
    await file.close();
    throw error;
  }
}

/** Opens a source as UTF-8 text, whatever its compression and encoding. */
export async function openSource(
  source: SnapshotSource,
  onRead: (ratio?: number) => void,
): Promise<OpenSource> {
  const raw = await openRaw(source);
  async function* counted(): Chunks {
    let readBytes = 0;
    for await (const chunk of raw.chunks) {
      readBytes += chunk.length;
      onRead(raw.textBytes ? Math.min(1, readBytes / raw.textBytes) : undefined);
      yield chunk;
    }
  }
  try {
    let opened = raw;
    let [magic, chunks] = await peek(counted());
    const unknownLength = { textBytes: undefined, tail: undefined, descriptor: undefined };
    if (magic === '1f8b') {
      opened = { ...raw, ...unknownLength, expectedBytes: raw.expectedBytes * EXPECTED_GZIP_RATIO };
      [magic, chunks] = await peek(gunzip(chunks));
    }
    const utf16 = UTF16_BY_MAGIC[magic];
    return utf16 ? { ...opened, ...unknownLength, chunks: fromUtf16(chunks, utf16) } : { ...opened, chunks };
  } catch (error) {
    await raw.close();
    throw error;
  }
}

import { constants, gunzipSync } from 'node:zlib';

/** V8's longest string is a little over this. */
export const MAX_FILE_BYTES = 500 * 1024 * 1024;

/** Containers that are not opened, by the bytes at an offset. */
const PACKED_FORMATS = [
  { offset: 0, magic: /^PK(\x03\x04|\x05\x06|\x07\x08)/, name: 'a zip archive', tool: 'unzip' }, // eslint-disable-line no-control-regex
  { offset: 257, magic: /^ustar[\0 ]/, name: 'a tar archive', tool: 'tar -xf' },
  { offset: 0, magic: /^7z\xbc\xaf/, name: 'a 7z archive', tool: '7z x' },
  { offset: 0, magic: /^BZh\d1AY/, name: 'compressed with bzip2', tool: 'bunzip2' },
  { offset: 0, magic: /^\xfd7zXZ/, name: 'compressed with xz', tool: 'unxz' },
  { offset: 0, magic: /^\(\xb5\/\xfd/, name: 'compressed with zstd', tool: 'unzstd' },
];
const MAGIC_BYTES = 8;

interface DecodedText {
  text: string;
  /** It was gzipped, and the stream ends early: `text` is what came before the cut. */
  truncated: boolean;
}

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // JSON starts with an ASCII character, so even without a byte-order mark UTF-16 shows by its zero byte.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

function gunzip(bytes: Buffer): { plain: Buffer; truncated: boolean } {
  const maxOutputLength = MAX_FILE_BYTES;
  try {
    return { plain: gunzipSync(bytes, { maxOutputLength }), truncated: false };
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== 'Z_BUF_ERROR')
      throw new Error(`its gzip stream cannot be unpacked (${message})`, { cause: error });
    return {
      plain: gunzipSync(bytes, { maxOutputLength, finishFlush: constants.Z_SYNC_FLUSH }),
      truncated: true,
    };
  }
}

/** The text of a file as an editor, a shell or a log rotator may have saved it again. Throws for an archive. */
export function decode(bytes: Buffer): DecodedText {
  const gzipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
  const { plain, truncated } = gzipped ? gunzip(bytes) : { plain: bytes, truncated: false };
  const packed = PACKED_FORMATS.find(({ offset, magic }) =>
    magic.test(plain.toString('latin1', offset, offset + MAGIC_BYTES)),
  );
  if (packed) throw new Error(`it is ${packed.name}. Unpack it first, with ${packed.tool}.`);
  const text = new TextDecoder(encodingOf(plain)).decode(plain);
  // A power cut can leave zeros where the last lines were, and DOS tools end a file with Ctrl-Z.
  return { text: text.replaceAll('\0', '').replaceAll('\x1a', ''), truncated };
}

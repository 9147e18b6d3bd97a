import { gunzipSync } from 'node:zlib';

/** V8's longest string is a little over this. */
export const MAX_FILE_BYTES = 500 * 1024 * 1024;

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // JSON starts with an ASCII character, so even without a byte-order mark UTF-16 shows by its zero byte.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** The text of a file as an editor, a shell or a log rotator may have saved it again. */
export function decode(bytes: Uint8Array): string {
  const zipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
  const plain = zipped ? gunzipSync(bytes, { maxOutputLength: MAX_FILE_BYTES }) : bytes;
  const text = new TextDecoder(encodingOf(plain)).decode(plain);
  // A power cut can leave zeros where the last lines were, and DOS tools end a file with Ctrl-Z.
  return text.replaceAll('\0', '').replaceAll('\x1a', '');
}

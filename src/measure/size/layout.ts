// What V8 spends on each kind of value, on 64 bits without pointer compression, as Node is built.

const WORD = 8;
const OBJECT_HEADER = 3 * WORD;
const STORE_HEADER = 2 * WORD;

export const HEAP_NUMBER_BYTES = 2 * WORD;
export const DATE_BYTES = 14 * WORD;
export const VIEW_BYTES = 12 * WORD;
export const ARRAY_BUFFER_BYTES = 11 * WORD;
/** An error's captured frames, which cannot be read without running `Error.prepareStackTrace`. */
export const STACK_BYTES = 64 * WORD;
/** A function, proxy or other value whose inside cannot be read. */
export const OPAQUE_BYTES = 8 * WORD;

/** An object with more keys than this is taken for a hash table, which owns its keys. */
export const MAX_FIELDS = 64;

/**
 * Reading a character flattens a concatenated string, which copies it for good. So the width of a string is read only
 * up to this length, unless the caller has an allowance for more.
 */
export const ALWAYS_READ_CHARACTERS = 256;

const TWO_BYTE = /[\u0100-\uffff]/;

function powerOfTwo(atLeast: number): number {
  return 2 ** (32 - Math.clz32(Math.max(4, atLeast) - 1));
}

/** `JSON.parse` shares equal strings up to this length, and most such are literals anyway. */
export const MAX_SHARED_CHARACTERS = 10;

/** A string longer than `maxRead` is taken to have one byte for each character. */
export function stringBytes(text: string, maxRead = ALWAYS_READ_CHARACTERS): number {
  // V8 answers at once for a one-byte string, so the test is cheap at any length.
  const width = text.length <= maxRead && TWO_BYTE.test(text) ? 2 : 1;
  return STORE_HEADER + Math.ceil((text.length * width) / WORD) * WORD;
}

export function objectBytes(keys: number, indexed: boolean): number {
  if (keys <= MAX_FIELDS) return OBJECT_HEADER + WORD * (keys || 4);
  return indexed ? arrayBytes(keys) : 7 * WORD + 3 * WORD * powerOfTwo(Math.ceil(keys * 1.5));
}

export function arrayBytes(length: number): number {
  // A long array was probably pushed to, and then has up to half its length to spare.
  const slots = length > 16 ? Math.ceil(length * 1.15) : length;
  return OBJECT_HEADER + WORD + (length > 0 ? STORE_HEADER + WORD * slots : 0);
}

/** A Map has two words an entry and a Set one, beside a chain link and half a bucket. */
export function tableBytes(entries: number, wordsPerEntry: number): number {
  return 9 * WORD + powerOfTwo(entries) * (wordsPerEntry + 1.5) * WORD;
}

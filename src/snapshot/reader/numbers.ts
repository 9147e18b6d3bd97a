import { CLOSE_ARRAY, COMMA, type Input, isSpace, OPEN_ARRAY, WINDOW_BYTES } from './input';

/** More fields than any V8 has written to a node or an edge. */
export const MAX_FIELDS = 32;
/** Any 9 digits fit a 32-bit integer, and any 15 a double. */
const INT32_DIGITS = 9;
const MAX_DIGITS = 15;

/** Takes whole records from the front of `values[0..count)`, and returns how many values it took. */
export type NumberSink = (values: Float64Array, count: number) => number;

/** Streams a JSON array of whole numbers into `sink`. Returns how many values the sink left over. */
export async function readNumbers(input: Input, sink: NumberSink): Promise<number> {
  await input.expect(OPEN_ARRAY);
  if (await input.accept(CLOSE_ARRAY)) return 0;
  const values = new Float64Array(WINDOW_BYTES / 2 + MAX_FIELDS);
  for (let count = 0; ; await input.needMore()) {
    const window = input.bytes.subarray(0, input.end);
    const close = window.indexOf(CLOSE_ARRAY, input.position);
    const last = close >= 0 ? close : window.lastIndexOf(COMMA);
    if (last < input.position) continue;
    // With a comma after every number, the inner loop needs neither a bounds test nor a last case.
    window[last] = COMMA;
    count = parseNumbers(input, last + 1, values, count);
    const taken = sink(values, count);
    values.copyWithin(0, taken, count);
    count -= taken;
    if (close >= 0) return count;
  }
}

/** Most of the analyser's time is spent here. */
function parseNumbers(input: Input, end: number, values: Float64Array, count: number): number {
  const { bytes } = input;
  let at = input.position;
  while (at < end) {
    const start = at;
    let value = bytes[at++]! - 48;
    if (value >>> 0 <= 9) {
      let digit = bytes[at++]! - 48;
      while (digit >>> 0 <= 9) {
        value = (Math.imul(value, 10) + digit) | 0;
        digit = bytes[at++]! - 48;
      }
      // Up to Node 22, a record ends in a line feed before its comma.
      if (at - start <= INT32_DIGITS + 1 && (digit === -4 || (digit === -38 && bytes[at++] === 44))) {
        values[count++] = value;
        continue;
      }
    }
    at = parseUnusual(input, start, values, count++);
  }
  input.position = at;
  return count;
}

/** A long number, one with white space around it, or an error. Returns the position after its comma. */
function parseUnusual(input: Input, start: number, values: Float64Array, index: number): number {
  const { bytes } = input;
  let at = start;
  while (isSpace(bytes[at]!)) at++;
  const first = at;
  let value = 0;
  for (; at - first < MAX_DIGITS && (bytes[at]! - 48) >>> 0 <= 9; at++) value = value * 10 + bytes[at]! - 48;
  if (at === first) throw input.unexpected(at);
  while (isSpace(bytes[at]!)) at++;
  if (bytes[at] !== COMMA) throw input.unexpected(at);
  values[index] = value;
  return at + 1;
}

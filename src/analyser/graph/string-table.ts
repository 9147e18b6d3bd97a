const QUOTE = 0x22;
const BACKSLASH = 0x5c;

export const isDigit = (byte: number) => (byte - 48) >>> 0 <= 9;

/** The snapshot's strings, as the JSON text that they came in. Few are ever decoded. */
export class StringTable {
  constructor(
    readonly bytes: Buffer,
    /** Where each string's text starts, after its quote, and one more entry for the end of the last. */
    readonly starts: Uint32Array,
    readonly count: number,
  ) {}

  /** The position of the string's closing quote. */
  end(index: number): number {
    let at = this.starts[index + 1]! - 2;
    while (this.bytes[at] !== QUOTE) at--;
    return at;
  }

  get(index: number): string {
    const text = this.bytes.toString('utf8', this.starts[index], this.end(index));
    if (!text.includes('\\')) return text;
    try {
      return JSON.parse(`"${text}"`) as string;
    } catch {
      // A bad escape spoils one name, which is no reason to refuse the graph.
      return text;
    }
  }

  /** Whether the bytes at `position` spell `ascii`. */
  matches(position: number, ascii: string): boolean {
    for (let i = 0; i < ascii.length; i++) if (this.bytes[position + i] !== ascii.charCodeAt(i)) return false;
    return true;
  }

  /** The number that the string starts with, or 0. */
  integer(index: number): number {
    let value = 0;
    for (let at = this.starts[index]!; isDigit(this.bytes[at]!); at++)
      value = value * 10 + this.bytes[at]! - 48;
    return value;
  }

  /** FNV-1a over the string's first bytes, up to any quote or escape, which writers spell differently. */
  hash(index: number, maxBytes: number): number {
    let hash = 0x811c9dc5 | 0;
    for (let at = this.starts[index]!, end = at + maxBytes; at < end; at++) {
      const byte = this.bytes[at]!;
      if (byte === QUOTE || byte === BACKSLASH || byte > 0x7e) break;
      hash = Math.imul(hash ^ byte, 0x01000193);
    }
    return hash;
  }

  equals(index: number, ascii: string): boolean {
    const start = this.starts[index]!;
    return this.matches(start, ascii) && this.bytes[start + ascii.length] === QUOTE;
  }
}

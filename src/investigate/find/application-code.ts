import { readSource } from '../locate/files';
import { sourceOf } from '../inspect/values';

/** Searching this much text for one function takes some microseconds. The main module comes first. */
const MAX_BYTES = 128_000;
const HEAD_CHARACTERS = 120;

/** Shorter functions, such as `() => {}`, are found in any program. */
const MIN_CHARACTERS = 16;

/** Tells the application's functions from its dependencies' without asking the inspector, to walk them first. */
export class ApplicationCode {
  private readonly texts: Buffer[] = [];
  private bytes = 0;
  /** All of the application's source is here. */
  isComplete = true;

  add(file: string): void {
    const text = readSource(file, MAX_BYTES - this.bytes);
    if (!text) this.isComplete = false;
    else {
      this.texts.push(text);
      this.bytes += text.length;
    }
  }

  defines(callable: object): boolean {
    const head = sourceOf(callable).slice(0, HEAD_CHARACTERS);
    return head.length >= MIN_CHARACTERS && this.contains(head);
  }

  /** Whether no programmer wrote this key, which is how a user's name is told from a field's. */
  lacks(word: string): boolean {
    return this.isComplete && this.texts.length > 0 && !this.contains(word);
  }

  private contains(text: string): boolean {
    const needle = Buffer.from(text);
    return this.texts.some((source) => source.includes(needle));
  }
}

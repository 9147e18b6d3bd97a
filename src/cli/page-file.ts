import { writeFileSync } from 'node:fs';
import { describeError, printable } from '../model/format';
import { InputError } from './command';

/** Writes the page that `--html` asks for, and says so on stderr. */
export function writePage(out: string, page: string): void {
  try {
    writeFileSync(out, page);
  } catch (error) {
    throw new InputError(`cannot write ${out}: ${describeError(error)}`);
  }
  process.stderr.write(`heap-guardian: wrote ${printable(out)}\n`);
}

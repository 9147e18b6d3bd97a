import { accessSync, constants, existsSync, fstatSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describeError, printable } from '../model/format';
import { InputError, UsageError } from './command';

/** Whether `out` is one of `inputs` under any name. `-` stands for standard input. */
function isInput(out: string, inputs: string[]): boolean {
  const statsOf = (file: string) => {
    try {
      return file === '-' ? fstatSync(0, { bigint: true }) : statSync(file, { bigint: true });
    } catch {
      return undefined;
    }
  };
  const target = statsOf(out);
  return (
    target?.isFile() === true &&
    inputs.map(statsOf).some((stats) => stats?.ino === target.ino && stats.dev === target.dev)
  );
}

/** Checks the files that flags such as `--html` name before the work starts, so that none of it is lost. */
export function checkOutputs(outputs: Record<string, string | undefined>, inputs: string[] = []): void {
  for (const [flag, out] of Object.entries(outputs)) {
    if (out === undefined) continue;
    if (out === '' || out === '-') throw new UsageError(`--${flag} takes the name of a file`);
    if (isInput(out, inputs))
      throw new UsageError(`--${flag} ${out} would overwrite the file that is being read`);
    try {
      if (statSync(out, { throwIfNoEntry: false })?.isDirectory()) throw new Error('it is a folder');
      accessSync(existsSync(out) ? out : dirname(out), constants.W_OK);
    } catch (error) {
      throw new InputError(`cannot write ${out}: ${describeError(error)}`);
    }
  }
}

/** Writes such a file, and says so on stderr. */
export function writeOutput(out: string, content: string | Buffer): void {
  try {
    writeFileSync(out, content);
  } catch (error) {
    throw new InputError(`cannot write ${out}: ${describeError(error)}`);
  }
  process.stderr.write(`heap-guardian: wrote ${printable(out)}\n`);
}

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { type Binary, locate, root } from './locations';

/** The path of a binary, if this system can have it. The first call on a new machine takes minutes. */
export function optionalBinary(name: Binary): string | undefined {
  if (!locate(name)) {
    const args = ['--import', 'tsx', join(__dirname, 'install.ts')];
    execFileSync(process.execPath, args, { cwd: root, stdio: ['ignore', 2, 2] });
  }
  return locate(name);
}

export function binary(name: Binary): string {
  const file = optionalBinary(name);
  if (!file) throw new Error(`${name} could not be installed on this system: put it on PATH.`);
  return file;
}

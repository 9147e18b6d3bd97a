import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Job } from '../../../../src/investigate/schedule/job';

const root = mkdtempSync(join(realpathSync(tmpdir()), 'heap-guardian-locate-'));
afterAll(() => rmSync(root, { recursive: true }));

/** A new folder with these files. */
export function project(files: Record<string, string>): string {
  const folder = mkdtempSync(join(root, 'app-'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

export function stepsOf<Result>(job: Job<Result>): { steps: number; result: Result } {
  for (let steps = 1; ; steps++) {
    const step = job.next();
    if (step.done) return { steps, result: step.value };
  }
}

export const finish = <Result>(job: Job<Result>): Result => stepsOf(job).result;

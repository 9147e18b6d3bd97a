import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { resolveConfig } from '../../../src/options/config';

export const configOf = (options = {}) => resolveConfig(options, {});

export const MEMORY = { heapUsedBytes: 10, externalBytes: 2, rssBytes: 50 };

const folders = [];
afterAll(() => folders.forEach((folder) => fs.rmSync(folder, { recursive: true, force: true })));

export function tempFolder() {
  folders.push(fs.mkdtempSync(path.join(os.tmpdir(), 'guards-test-')));
  return folders.at(-1);
}

export function age(file, ms) {
  const then = new Date(Date.now() - ms);
  fs.utimesSync(file, then, then);
}

export const storedFile = (name, fields = {}): any => ({
  name,
  kind: 'snapshot',
  timestamp: 0,
  sizeBytes: 100,
  memory: MEMORY,
  trigger: 'manual',
  pid: 1,
  instance: '',
  ...fields,
});

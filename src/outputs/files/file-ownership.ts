// An exec probe inherits the service's environment, and with it the paths of its files. These checks keep a process
// that exits before its first interval from replacing the service's report, or rotating its history away.
import { closeSync, openSync, readSync } from 'node:fs';
import type { Report } from '../../model/report';
import { writerState } from '../history/origin';
import { isMemoryAlert } from '../last-words/sentence';
import { checkTargetSync } from './disk';

/** Holds a whole report, or the last one of a history with the samples after it. */
const READ_BYTES = 1024 * 1024;

function readEnd(path: string): string {
  const size = checkTargetSync(path);
  const bytes = Buffer.alloc(Math.min(size, READ_BYTES));
  const file = openSync(path, 'r');
  try {
    return bytes.toString('utf8', 0, readSync(file, bytes, 0, bytes.length, size - bytes.length));
  } finally {
    closeSync(file);
  }
}

/** Whether a process with another main script has lately written to this history. */
export function isHistoryOfAnother(path: string, script: string): boolean {
  try {
    const scripts = readEnd(path).matchAll(/"sequence":\d+,"script":("(?:[^"\\\n]|\\.)*")/g);
    return [...scripts].some(([, quoted]) => quoted !== JSON.stringify(script));
  } catch {
    return false;
  }
}

/** Whether this report is of a process that is still running, or of one that ended under an alert. */
export function isReportOfAnother(path: string): boolean {
  try {
    const { process, analysis } = JSON.parse(readEnd(path)) as Report;
    return writerState(process.pid) === 'running' || analysis.alerts.some(isMemoryAlert);
  } catch {
    return false;
  }
}

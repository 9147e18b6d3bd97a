import { join, resolve } from 'node:path';
import type { AlertEvent } from '../../model/alerts';
import { describeError } from '../../model/format';
import type { Report } from '../../model/report';
import { historyOptions } from '../../options/outputs';
import type { Config } from '../../options/schema';
import { instance, instancePath } from '../../measure/process/instance';
import { warnOnce } from '../../measure/process/stderr';
import { isCriticalPressure } from '../critical-pressure';
import { GATE_FOLDER_VARIABLE } from '../history/lines';
import { HistoryRecorder } from '../history/recorder';
import { AtomicFile } from './atomic-file';
import type { OnError } from './disk';
import { RotatingLog } from './rotating-log';

/** The report file and the history of one guardian. */
export class FileOutputs {
  private readonly run = `${process.pid}-${Math.random().toString(36).slice(2, 10)}`;
  private readonly recorder = new HistoryRecorder(this.run, process.argv[1] ?? '', (line, isHeader) => {
    for (const log of this.logs) log.add(line, { isHeader });
  });
  private reportFile: AtomicFile | undefined;
  private logs: RotatingLog[] = [];
  private mustWriteNow = false;

  constructor(private readonly onError: OnError) {}

  get active(): boolean {
    return this.reportFile !== undefined || this.logs.length > 0;
  }

  open({ reportFile, history }: Pick<Config, 'reportFile' | 'history'>): void {
    // Resolved now, so that the files stay put when the application changes its directory.
    if (reportFile) {
      const path = resolve(instancePath(reportFile));
      this.reportFile = new AtomicFile(path, this.warnOnFirstError('report', path));
    }
    if (history.file) this.addLog(resolve(instancePath(history.file)), history.maxBytes);
    const runFolder = process.env[GATE_FOLDER_VARIABLE];
    if (runFolder) this.addLog(join(runFolder, `${this.run}.jsonl`), historyOptions.maxBytes.fallback);
  }

  alert(event: AlertEvent): void {
    if (this.logs.length > 0) this.recorder.alert(event);
    if (isCriticalPressure(event) && event.state !== 'resolved') this.mustWriteNow = true;
  }

  interval(report: Report): void {
    if (this.logs.length > 0) this.recorder.interval(report);
    if (this.mustWriteNow) {
      // The process may not live to see a background write finish.
      this.writeNow(report);
    } else {
      void this.reportFile?.replace(() => JSON.stringify(report));
      for (const log of this.logs) void log.flush();
    }
  }

  /** Writes the last report and lines. `exitCode` is absent when the process goes on. */
  close(lastReport: () => Report, exitCode?: number): void {
    try {
      const report = lastReport();
      // Nothing is written for the guardian of `register` when the application's own replaces it at start-up,
      // or for a thread or child that lived for one task: a file for each would fill the disk.
      const shortLived = exitCode === undefined || ['thread', 'child'].includes(instance().role);
      if (shortLived && report.detection.intervals === 0) return;
      if (this.logs.length > 0) this.recorder.end(report, exitCode);
      this.writeNow(report);
    } finally {
      this.reportFile = undefined;
      this.logs = [];
    }
  }

  private writeNow(report: Report): void {
    this.mustWriteNow = false;
    for (const log of this.logs) log.flushNow();
    this.reportFile?.replaceNow(JSON.stringify(report));
  }

  private addLog(path: string, maxBytes: number): void {
    this.logs.push(new RotatingLog(path, maxBytes, this.warnOnFirstError('history', path)));
  }

  private warnOnFirstError(what: string, path: string): OnError {
    let warned = false;
    return (error) => {
      if (warned) return;
      warned = true;
      // Node ends its message with the call and the temporary file's name, which would only confuse.
      const cause = describeError(error).replace(/(, \w+( '.*)?|\.)$/, '');
      warnOnce(`Cannot write the ${what} file ${path}: ${cause}. Trying again each interval, silently.`);
      this.onError(error);
    };
  }
}

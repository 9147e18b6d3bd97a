import { join, resolve } from 'node:path';
import type { AlertEvent } from '../../model/alerts';
import { describeError } from '../../model/format';
import type { LastWords } from '../../model/last-words';
import type { Report } from '../../model/report';
import { historyOptions } from '../../options/outputs';
import type { Config } from '../../options/schema';
import { instance, instancePath } from '../../measure/process/instance';
import { warnOnce } from '../../measure/process/stderr';
import { GATE_FOLDER_VARIABLE } from '../history/lines';
import { ownOrigin } from '../history/origin';
import { HistoryRecorder } from '../history/recorder';
import { announcePreviousRun } from '../last-words/announcer';
import { AtomicFile } from './atomic-file';
import type { OnError } from './disk';
import { isHistoryOfAnother, isReportOfAnother } from './file-ownership';
import { RotatingLog } from './rotating-log';

/** The process may not live to see a background write of this event finish. */
function isUrgent({ kind, severity, state }: AlertEvent): boolean {
  return state !== 'resolved' && (severity === 'critical' || (kind === 'pressure' && state === 'updated'));
}

/** The report file and the history of one guardian. */
export class FileOutputs {
  private readonly run = `${process.pid}-${Math.random().toString(36).slice(2, 10)}`;
  private readonly script = process.argv[1] ?? '';
  private readonly recorder = new HistoryRecorder(
    this.run,
    this.script,
    (line, isHeader) => {
      for (const log of this.logs) log.add(line, { isHeader });
    },
    ownOrigin,
  );
  private reportFile: AtomicFile | undefined;
  private logs: RotatingLog[] = [];
  private mustWriteNow = false;
  private cancelAnnouncement: (() => void) | undefined;

  /** `onLastWords` is called at most once after `open`, if the history shows that the run before this one died. */
  constructor(
    private readonly onError: OnError,
    private readonly onLastWords: (words: LastWords) => void = () => {},
  ) {}

  get active(): boolean {
    return this.reportFile !== undefined || this.logs.length > 0;
  }

  open({ reportFile, history }: Pick<Config, 'reportFile' | 'history'>): void {
    // Resolved now, so that the files stay put when the application changes its directory.
    if (reportFile) {
      const path = resolve(instancePath(reportFile));
      this.reportFile = new AtomicFile(path, this.warnOnFirstError('report', path));
    }
    if (history.file) {
      const path = resolve(instancePath(history.file));
      this.addLog(path, history.maxBytes);
      const { run, script, onError } = this;
      const tell = (words: LastWords, earlierRun: string) => this.tellLastWords(words, earlierRun);
      this.cancelAnnouncement = announcePreviousRun({ path, run, script, tell, onError });
    }
    const runFolder = process.env[GATE_FOLDER_VARIABLE];
    if (runFolder) this.addLog(join(runFolder, `${this.run}.jsonl`), historyOptions.maxBytes.fallback);
  }

  alert(event: AlertEvent): void {
    if (this.logs.length > 0) this.recorder.alert(event);
    if (isUrgent(event)) this.mustWriteNow = true;
  }

  interval(report: Report): void {
    if (this.logs.length > 0) this.recorder.interval(report);
    if (this.mustWriteNow) {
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
      if (report.detection.intervals === 0 && report.status === 'ok') {
        if (shortLived) return;
        this.dropFilesOfOthers();
      }
      if (this.logs.length > 0) this.recorder.end(report, exitCode);
      this.writeNow(report);
    } finally {
      this.cancelAnnouncement?.();
      this.reportFile = undefined;
      this.logs = [];
    }
  }

  private tellLastWords(words: LastWords, earlierRun: string): void {
    this.recorder.told(earlierRun, Date.now());
    for (const log of this.logs) log.flushNow();
    this.onLastWords(words);
  }

  private dropFilesOfOthers(): void {
    this.logs = this.logs.filter(({ path }) => !isHistoryOfAnother(path, this.script));
    if (this.reportFile && isReportOfAnother(this.reportFile.path)) this.reportFile = undefined;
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

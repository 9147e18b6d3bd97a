import { statSync, writeFileSync } from 'node:fs';
import { describeError, printable } from '../model/format';
import { renderPage } from '../outputs/page/render';
import { readRuns, type RunsInFile } from './post-mortem/read';
import { defaultRun } from './post-mortem/runs';
import { UnreadableError } from './post-mortem/shape';
import { describeEnding, postMortem } from './post-mortem/text';
import { EXIT, InputError, parseFlags, positiveInteger, UsageError, type Command } from './command';

function read(file: string): RunsInFile {
  try {
    return readRuns(file);
  } catch (error) {
    throw error instanceof UnreadableError ? new InputError(error.message) : error;
  }
}

function isSameFile(a: string, b: string): boolean {
  try {
    const [first, second] = [statSync(a, { bigint: true }), statSync(b, { bigint: true })];
    return first.ino === second.ino && first.dev === second.dev;
  } catch {
    return false;
  }
}

function writePage(out: string, page: string, input: string): void {
  if ([input, `${input}.1`].some((file) => isSameFile(file, out))) {
    throw new UsageError(`--html ${out} would overwrite the file that is being read`);
  }
  try {
    writeFileSync(out, page);
  } catch (error) {
    throw new InputError(`cannot write ${out}: ${describeError(error)}`);
  }
}

export const reportCommand: Command = {
  name: 'report',
  summary: 'Read a history or a report file as a post-mortem',
  usage: `Usage: heap-guardian report FILE [--html OUT] [--run N]

Tells what a process last knew: the verdict, the suspects and the alerts. FILE is
a HEAP_GUARDIAN_HISTORY_FILE, read together with FILE.1, or a
HEAP_GUARDIAN_REPORT_FILE.

Options:
  --html OUT  Also write the page, as one self-contained file
  --run N     Which process to show, when several appended to the history.
              By default, the latest that ended leaking or under pressure.`,
  run(args) {
    const { values, positionals } = parseFlags(args, { html: { type: 'string' }, run: { type: 'string' } });
    const [file] = positionals;
    if (file === undefined || positionals.length > 1) throw new UsageError('report takes one file');
    const { runs, remarks } = read(file);
    const run = values.run === undefined ? defaultRun(runs) : runs[positiveInteger('--run', values.run) - 1];
    if (!run) throw new UsageError(`there is no run ${values.run}: ${file} has ${runs.length}`);
    for (const remark of remarks) process.stderr.write(`heap-guardian: ${printable(remark)}\n`);
    process.stdout.write(`${postMortem(run, runs).map(printable).join('\n')}\n`);
    if (values.html !== undefined) {
      writePage(values.html, renderPage(run.report, `Post-mortem. ${describeEnding(run)}`), file);
      process.stderr.write(`heap-guardian: wrote ${printable(values.html)}\n`);
    }
    return Promise.resolve(EXIT.ok);
  },
};

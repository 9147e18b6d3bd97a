import { fstatSync, statSync } from 'node:fs';
import { printable } from '../model/format';
import { renderPage } from '../outputs/page/render';
import { readRuns, readRunsFromStream, type RunsInFile } from './post-mortem/read';
import { defaultRun } from './post-mortem/runs';
import { UnreadableError } from './post-mortem/shape';
import { describeEnding, postMortem } from './post-mortem/text';
import { EXIT, InputError, parseFlags, positiveInteger, UsageError, type Command } from './command';
import { writePage } from './page-file';

async function read(file: string): Promise<RunsInFile> {
  try {
    return file === '-' ? await readRunsFromStream(process.stdin) : readRuns(file);
  } catch (error) {
    throw error instanceof UnreadableError ? new InputError(error.message) : error;
  }
}

/** Whether `out` is the input, or its rotated part, under any name. */
function isInput(out: string, input: string): boolean {
  const options = { bigint: true } as const;
  try {
    const target = statSync(out, options);
    const inputs =
      input === '-'
        ? [fstatSync(0, options)]
        : [input, `${input}.1`].map((file) => statSync(file, { ...options, throwIfNoEntry: false }));
    return target.isFile() && inputs.some((stats) => stats?.ino === target.ino && stats.dev === target.dev);
  } catch {
    return false;
  }
}

export const reportCommand: Command = {
  name: 'report',
  summary: 'Read a history or a report file as a post-mortem',
  usage: `Usage: heap-guardian report FILE [--html OUT] [--run N]

Tells what a process last knew: the verdict, the suspects and the alerts. FILE is
a HEAP_GUARDIAN_HISTORY_FILE, read together with FILE.1, or a
HEAP_GUARDIAN_REPORT_FILE, or - for standard input. It may be gzipped or
pretty-printed, or carry the prefixes of kubectl logs or docker compose logs.

Options:
  --html OUT  Also write the page, as one self-contained file
  --run N     Which process to show, when several appended to the history.
              By default, the latest that ended leaking or under pressure.`,
  async run(args) {
    const { values, positionals } = parseFlags(args, { html: { type: 'string' }, run: { type: 'string' } });
    const [file] = positionals;
    if (file === undefined || positionals.length > 1) throw new UsageError('report takes one file');
    if (values.html !== undefined && isInput(values.html, file))
      throw new UsageError(`--html ${values.html} would overwrite the file that is being read`);
    const { runs, remarks } = await read(file);
    const run = values.run === undefined ? defaultRun(runs) : runs[positiveInteger('--run', values.run) - 1];
    if (!run) throw new UsageError(`there is no run ${values.run}: the input has ${runs.length}`);
    for (const remark of remarks) process.stderr.write(`heap-guardian: ${printable(remark)}\n`);
    process.stdout.write(`${postMortem(run, runs).map(printable).join('\n')}\n`);
    if (values.html !== undefined)
      writePage(values.html, renderPage(run.report, `Post-mortem. ${describeEnding(run)}`));
    return EXIT.ok;
  },
};

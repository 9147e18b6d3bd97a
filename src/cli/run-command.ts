import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeError } from '../model/format';
import { judge, type Outcome } from './gate/judge';
import { supervise, type CommandExit } from './gate/supervise';
import { GATE_FOLDER_VARIABLE } from '../outputs/history/lines';
import { readRuns } from './post-mortem/read';
import type { ProcessRun } from './post-mortem/runs';
import { printLine } from '../measure/process/stderr';
import { EXIT, InputError, parseFlags, UsageError, type Command } from './command';

/** Judges a run of under half a minute, and leaves an application several seconds to warm up. */
const CI_INTERVAL_MS = 250;

/** As in a shell. */
const NOT_STARTED = { missing: 127, other: 126 };

const GATE_CODES: Record<Outcome, number> = {
  leak: EXIT.leak,
  undecided: EXIT.inconclusive,
  'no-leak': EXIT.ok,
  'too-short': EXIT.inconclusive,
};

function parse(args: string[]): { failOnLeak: boolean; command: string; rest: string[] } {
  const at = args.findIndex((arg) => arg === '--' || !arg.startsWith('-'));
  const { values } = parseFlags(at < 0 ? args : args.slice(0, at), { 'fail-on-leak': { type: 'boolean' } });
  const [command, ...rest] = args[at] === '--' ? args.slice(at + 1) : [];
  // Without the `--`, a --fail-on-leak after the command would go to the command, and the gate would be open.
  if (!command) throw new UsageError('give the command after --, as in: heap-guardian run -- node app.js');
  return { failOnLeak: values['fail-on-leak'] ?? false, command, rest };
}

function environment(folder: string): NodeJS.ProcessEnv {
  const { env } = process;
  const preload = `--require "${join(__dirname, 'register.js').replace(/["\\]/g, '\\$&')}"`;
  return {
    ...env,
    NODE_OPTIONS: `${env.NODE_OPTIONS ?? ''} ${preload}`.trim(),
    HEAP_GUARDIAN_INTERVAL_MS: env.HEAP_GUARDIAN_INTERVAL_MS?.trim() || String(CI_INTERVAL_MS),
    [GATE_FOLDER_VARIABLE]: folder,
  };
}

function newFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'heap-guardian-run-'));
  } catch (error) {
    throw new InputError(`cannot make a temporary folder: ${describeError(error)}`);
  }
}

function removeFolder(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  } catch (error) {
    // A process that outlives the command may still write here, and Windows keeps a file that is open.
    printLine(`Cannot remove ${folder}: ${describeError(error)}`);
  }
}

function runsIn(folder: string): ProcessRun[] {
  const files = readdirSync(folder).filter((name) => name.endsWith('.jsonl'));
  return files.sort().flatMap((name) => {
    try {
      return readRuns(join(folder, name)).runs;
    } catch {
      printLine(`Process ${parseInt(name)} left no readable history, and is not judged.`);
      return [];
    }
  });
}

function exitCode({ code, stopped }: CommandExit, outcome: Outcome, failOnLeak: boolean): number {
  return failOnLeak && (code === 0 || stopped) ? GATE_CODES[outcome] : code;
}

export const runCommand: Command = {
  name: 'run',
  summary: 'Run a command under the guardian, and optionally fail if it leaks',
  usage: `Usage: heap-guardian run [--fail-on-leak] -- COMMAND [ARGUMENT...]

Watches every Node.js process that the command starts, passes signals and the
exit code through, and prints a closing summary on stderr. It samples every
${CI_INTERVAL_MS} ms unless HEAP_GUARDIAN_INTERVAL_MS is set.

Options:
  --fail-on-leak  Exit with ${EXIT.leak} on a leak, and with ${EXIT.inconclusive} when the run was too short
                  to judge. A command that fails keeps its own exit code.`,
  async run(args) {
    const { failOnLeak, command, rest } = parse(args);
    const folder = newFolder();
    try {
      const exit = await supervise(command, rest, environment(folder)).catch(
        (error: NodeJS.ErrnoException) => error,
      );
      if (exit instanceof Error) {
        const missing = exit.code === 'ENOENT';
        printLine(`Cannot start ${command}: ${missing ? 'command not found' : exit.message}.`);
        return NOT_STARTED[missing ? 'missing' : 'other'];
      }
      if (exit.killedPids.length > 0)
        printLine(
          `Killed what the command had started, as it did not stop: pid ${exit.killedPids.join(', ')}.`,
        );
      const { outcome, lines } = judge(runsIn(folder));
      printLine(
        `The command ${exit.signal ? `was ended by ${exit.signal}` : `exited with code ${exit.code}`}.`,
      );
      for (const line of lines) printLine(line);
      return exitCode(exit, outcome, failOnLeak);
    } finally {
      removeFolder(folder);
    }
  },
};

import { existsSync, readFileSync, statSync } from 'node:fs';
import { describeError, formatBytes } from '../../model/format';
import type { Report } from '../../model/report';
import { HISTORY_SCHEMA_VERSION, type Line } from '../../outputs/history/lines';
import { decode, MAX_FILE_BYTES } from './decode';
import { runsOf, type ProcessRun } from './runs';
import { findMismatch, isObject, LINE_SHAPES, refuseNewer, REPORT_SHAPE, UnreadableError } from './shape';

export interface RunsInFile {
  /** At least one, oldest first. */
  runs: ProcessRun[];
  /** What was wrong with the file, in sentences. */
  remarks: string[];
}

const LINE_NUMBERS_SHOWN = 5;

function readText(file: string): string {
  try {
    const { size } = statSync(file);
    if (size > MAX_FILE_BYTES)
      throw new Error(`it has ${formatBytes(size)}, and the limit is ${formatBytes(MAX_FILE_BYTES)}`);
    return decode(readFileSync(file));
  } catch (error) {
    throw new UnreadableError(`cannot read ${file}: ${describeError(error)}`);
  }
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text.trim());
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function checkEncoding(file: string, text: string, remarks: string[]): void {
  // A torn line may end inside a character, which says nothing about the encoding.
  if (!/\ufffd.*"/.test(text)) return;
  remarks.push(
    `${file} has text that is not UTF-8 or UTF-16, shown as \ufffd. Save it as UTF-8 to see those names.`,
  );
}

function linesOf(file: string, text: string, remarks: string[]): Line[] {
  const lines: Line[] = [];
  const damaged: number[] = [];
  text.split(/\r\n|\r|\n/).forEach((source, index) => {
    const content = source.trim();
    if (content === '') return;
    const value = parseObject(content);
    if (value) refuseNewer(file, value, HISTORY_SCHEMA_VERSION);
    if (value?.schemaVersion !== HISTORY_SCHEMA_VERSION) return void damaged.push(index + 1);
    const shape = LINE_SHAPES.get(value.type);
    // A later release may add types of line within the version.
    if (!shape) return;
    if (findMismatch(value, shape)) damaged.push(index + 1);
    else lines.push(value as unknown as Line);
  });
  if (damaged.length > 0) {
    const more =
      damaged.length > LINE_NUMBERS_SHOWN ? ` and ${damaged.length - LINE_NUMBERS_SHOWN} more` : '';
    const which = `${damaged.length > 1 ? 'lines' : 'line'} ${damaged.slice(0, LINE_NUMBERS_SHOWN).join(', ')}${more}`;
    remarks.push(`Skipped ${which} of ${file}: cut short or damaged.`);
  }
  return lines;
}

function olderLines(file: string, remarks: string[]): Line[] {
  try {
    return existsSync(file) ? linesOf(file, readText(file), remarks) : [];
  } catch (error) {
    remarks.push(`Left out the older part: ${describeError(error)}`);
    return [];
  }
}

/** The first thing that is wrong with a file that starts as ours do. */
function firstMismatch(text: string): string {
  const first = parseObject(/.*/.exec(text.trimStart())?.[0] ?? '');
  try {
    const value = first ?? (JSON.parse(text) as Record<string, unknown>);
    const shape = { schemaVersion: 'number', ...(LINE_SHAPES.get(value.type) as object | undefined) };
    return findMismatch(value, shape) ?? 'it has no line that this release knows';
  } catch (error) {
    return describeError(error);
  }
}

function whyNoRuns(text: string, lines: Line[]): string {
  if (text.trim() === '') return 'is empty';
  if (lines.length > 0) return 'is a history without a whole "report" line';
  return /^\s*\{\s*"schemaVersion"/.test(text)
    ? `is cut short or damaged: ${firstMismatch(text)}`
    : 'is neither a Heap Guardian report nor a history, which are one JSON object and one on each line';
}

/** Reads a report file, or a history together with its rotated `.1`. Throws an `UnreadableError`. */
export function readRuns(file: string): RunsInFile {
  // A process can die between a rotation and its next line.
  const text = !existsSync(file) && existsSync(`${file}.1`) ? '' : readText(file);
  if (/^\s*\{\s*"snapshot"/.test(text)) {
    throw new UnreadableError(`${file} is a heap snapshot: read it with "heap-guardian analyze".`);
  }
  const remarks: string[] = [];
  checkEncoding(file, text, remarks);
  const whole = parseObject(text);
  if (whole && 'schemaVersion' in whole && !('type' in whole)) {
    refuseNewer(file, whole);
    const fault = findMismatch(whole, REPORT_SHAPE);
    if (fault) throw new UnreadableError(`${file} is not a valid report: ${fault}.`);
    return { runs: [{ report: whole as unknown as Report }], remarks };
  }
  const lines = [...olderLines(`${file}.1`, remarks), ...linesOf(file, text, remarks)];
  const runs = runsOf(lines);
  if (runs.length === 0) throw new UnreadableError(`${file} ${whyNoRuns(text, lines)}.`);
  return { runs, remarks };
}

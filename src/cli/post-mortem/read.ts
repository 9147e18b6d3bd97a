import { existsSync, readFileSync, statSync } from 'node:fs';
import { describeError, formatBytes } from '../../model/format';
import type { Report } from '../../model/report';
import { HISTORY_SCHEMA_VERSION, type Line } from '../../outputs/history/lines';
import { decode, MAX_FILE_BYTES } from './decode';
import { piecesOf, type Piece } from './json-objects';
import { runsOf, type ProcessRun } from './runs';
import { findMismatch, LINE_SHAPES, refuseNewer, REPORT_SHAPE, UnreadableError } from './shape';

export interface RunsInFile {
  /** At least one, oldest first. */
  runs: ProcessRun[];
  /** What was wrong with the file, in sentences. */
  remarks: string[];
}

/** What one file holds. */
interface Contents {
  reports: Report[];
  lines: Line[];
  remarks: string[];
  /** Completes "FILE …", for when there is no run in it. */
  problem: string;
}

/** What one piece of a file is to us. */
type Item =
  | { kind: 'report'; report: Report }
  | { kind: 'line'; line: Line }
  | { kind: 'damaged'; problem: string }
  | { kind: 'foreign' | 'unknown-type' };

const LINE_NUMBERS_SHOWN = 5;
const STANDARD_INPUT = 'standard input';
const OUR_START = '{"schemaVersion"';

function syntaxErrorOf(text: string): string {
  try {
    JSON.parse(text);
    return 'it is nested too deeply';
  } catch (error) {
    return describeError(error);
  }
}

function classifyBroken(text: string): Item {
  const isOurs = text.includes('"schemaVersion"') || OUR_START.startsWith(text.replace(/\s/g, ''));
  if (!isOurs) return { kind: 'foreign' };
  return { kind: 'damaged', problem: `is cut short or damaged: ${syntaxErrorOf(text)}` };
}

function classify(name: string, piece: Piece): Item {
  if (piece.kind === 'broken') return classifyBroken(piece.text);
  if (piece.kind === 'text' || !('schemaVersion' in piece.value)) return { kind: 'foreign' };
  const { value } = piece;
  if (!('type' in value)) {
    refuseNewer(name, value);
    const mismatch = findMismatch(value, REPORT_SHAPE);
    return mismatch
      ? { kind: 'damaged', problem: `is not a valid report: ${mismatch}` }
      : { kind: 'report', report: value as unknown as Report };
  }
  refuseNewer(name, value, HISTORY_SCHEMA_VERSION);
  if (value.schemaVersion !== HISTORY_SCHEMA_VERSION)
    return { kind: 'damaged', problem: `is damaged: schemaVersion is not ${HISTORY_SCHEMA_VERSION}` };
  const shape = LINE_SHAPES.get(value.type);
  // A later release may add types of line within the version.
  if (!shape) return { kind: 'unknown-type' };
  const mismatch = findMismatch(value, shape);
  return mismatch
    ? { kind: 'damaged', problem: `is damaged: ${mismatch}` }
    : { kind: 'line', line: value as unknown as Line };
}

function listLines(numbers: number[]): string {
  const more = numbers.length > LINE_NUMBERS_SHOWN ? ` and ${numbers.length - LINE_NUMBERS_SHOWN} more` : '';
  return `${numbers.length > 1 ? 'lines' : 'line'} ${numbers.slice(0, LINE_NUMBERS_SHOWN).join(', ')}${more}`;
}

function parseText(name: string, text: string): Contents {
  if (/^\s*\{\s*"snapshot"/.test(text))
    throw new UnreadableError(`${name} is a heap snapshot: read it with "heap-guardian analyze".`);
  const reports: Report[] = [];
  const lines: Line[] = [];
  const damaged: number[] = [];
  const foreign: number[] = [];
  // The lines of other text that nothing of ours has followed yet.
  const trailing: number[] = [];
  let problem: string | undefined;
  for (const piece of piecesOf(text)) {
    const item = classify(name, piece);
    if (item.kind === 'foreign') trailing.push(piece.line);
    else for (const line of trailing.splice(0)) foreign.push(line);
    if (item.kind === 'report') reports.push(item.report);
    if (item.kind === 'line') lines.push(item.line);
    if (item.kind === 'damaged') {
      damaged.push(piece.line);
      problem ??= item.problem;
    }
  }
  const remarks = [
    damaged.length > 0 && `Skipped ${listLines(damaged)} of ${name}: cut short or damaged.`,
    foreign.length > 0 && `Skipped ${listLines(foreign)} of ${name}: other text, not Heap Guardian's.`,
    trailing.length > 0 && `Skipped ${listLines(trailing)} of ${name}: trailing text, not Heap Guardian's.`,
    // A torn line may end inside a character, which says nothing about the encoding.
    /\ufffd.*"/.test(text) &&
      `${name} has text that is not UTF-8 or UTF-16, shown as \ufffd. Save it as UTF-8 to see those names.`,
  ].filter((remark) => remark !== false);
  if (lines.length > 0)
    problem = `is a history without a whole "report" line${problem ? `: one ${problem}` : ''}`;
  problem ??= text.trim() === '' ? 'is empty' : 'is neither a Heap Guardian report nor a history';
  return { reports, lines, remarks, problem };
}

function readContents(name: string, readBytes: () => Buffer): Contents {
  let decoded;
  try {
    decoded = decode(readBytes());
  } catch (error) {
    throw new UnreadableError(`cannot read ${name}: ${describeError(error)}`);
  }
  const contents = parseText(name, decoded.text);
  if (!decoded.truncated) return contents;
  return {
    ...contents,
    remarks: [`${name} is a gzip file that is cut short. What is left of it was read.`, ...contents.remarks],
    problem: 'is a gzip file that is cut short before its first whole report',
  };
}

function checkSize(bytes: number): void {
  if (bytes > MAX_FILE_BYTES)
    throw new Error(`it is larger than the limit of ${formatBytes(MAX_FILE_BYTES)}`);
}

function readFile(file: string): Contents {
  return readContents(file, () => {
    checkSize(statSync(file).size);
    return readFileSync(file);
  });
}

/** A rotated file that cannot be read must not hide the current one. */
function readRotated(file: string): Pick<Contents, 'lines' | 'remarks'> {
  try {
    return existsSync(file) ? readFile(file) : { lines: [], remarks: [] };
  } catch (error) {
    return { lines: [], remarks: [`Left out the older part: ${describeError(error)}`] };
  }
}

function runsIn(name: string, { reports, lines, remarks, problem }: Contents): RunsInFile {
  const runs = [...runsOf(lines), ...reports.map((report) => ({ report }))];
  if (runs.length === 0) throw new UnreadableError(`${name} ${problem}.`);
  return { runs, remarks };
}

/** Reads a report file, or a history together with its rotated `.1`. Throws an `UnreadableError`. */
export function readRuns(file: string): RunsInFile {
  const rotated = `${file}.1`;
  // A process can die between a rotation and its next line.
  if (!existsSync(file) && existsSync(rotated)) return runsIn(rotated, readFile(rotated));
  const current = readFile(file);
  if (current.reports.length > 0) return runsIn(file, current);
  const older = readRotated(rotated);
  return runsIn(file, {
    ...current,
    lines: [...older.lines, ...current.lines],
    remarks: [...older.remarks, ...current.remarks],
  });
}

/** The same for what is piped in. */
export async function readRunsFromStream(stream: AsyncIterable<Buffer>): Promise<RunsInFile> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of stream) {
      checkSize((bytes += chunk.length));
      chunks.push(chunk);
    }
  } catch (error) {
    throw new UnreadableError(`cannot read ${STANDARD_INPUT}: ${describeError(error)}`);
  }
  return runsIn(
    STANDARD_INPUT,
    readContents(STANDARD_INPUT, () => Buffer.concat(chunks)),
  );
}

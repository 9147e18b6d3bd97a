// Finds, in the end of a history, the run that stopped under a leak or pressure alert.
import { promises } from 'node:fs';
import type { Report } from '../../model/report';
import { checkTarget } from '../files/disk';
import { HISTORY_SCHEMA_VERSION, SHORT_LIVED_SECONDS, type Line, type ReportEntry } from '../history/lines';
import { latestReport } from '../history/replay';
import { isMemoryAlert } from './sentence';

/** Under an alert every fifth interval writes a report, so the last one is far nearer the end than this. */
const TAIL_BYTES = 1024 * 1024;

/** A run whose history stops under a leak or pressure alert. It has died, unless it is still running. */
export interface UnfinishedRun extends Omit<ReportEntry, 'type'> {
  run: string;
}

async function readEnd(path: string, maxBytes: number): Promise<Buffer> {
  const size = await checkTarget(path);
  const bytes = Buffer.alloc(Math.min(size, maxBytes));
  if (bytes.length === 0) return bytes;
  const file = await promises.open(path, 'r');
  try {
    const { bytesRead } = await file.read(bytes, 0, bytes.length, size - bytes.length);
    return bytes.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

/** The last lines of a history, from its rotated part too if the current one is short. */
export async function readTail(path: string): Promise<string[]> {
  const current = await readEnd(path, TAIL_BYTES);
  const rotated = await readEnd(`${path}.1`, TAIL_BYTES - current.length);
  return [rotated, current].flatMap((bytes) => bytes.toString().split('\n'));
}

function parseLine(text: string): Line[] {
  try {
    const line = JSON.parse(text) as Line;
    return line.schemaVersion === HISTORY_SCHEMA_VERSION ? [line] : [];
  } catch {
    // The tail starts within a line, and a crash may have torn another.
    return [];
  }
}

const startOf = ({ timestamp, process }: Report) => timestamp - process.uptimeSeconds * 1000;

/** The latest such run, unless its end has been told, or the service has had another run since. */
export function findUnfinishedRun(tail: string[], ownRun: string): UnfinishedRun | undefined {
  const lines = tail.flatMap(parseLine);
  const byRun = new Map<string, Line[]>();
  for (const line of lines) if (!byRun.get(line.run)?.push(line)) byRun.set(line.run, [line]);
  byRun.delete(ownRun);
  const runs = [...byRun].flatMap(([run, itsLines]) => {
    const latest = latestReport(itsLines);
    return latest ? { ...latest, run, hasExit: itsLines.at(-1)?.type === 'end' } : [];
  });
  const unfinished = runs
    .filter(({ hasExit, report }) => !hasExit && report.analysis.alerts.some(isMemoryAlert))
    .sort((a, b) => a.report.timestamp - b.report.timestamp)
    .at(-1);
  if (!unfinished) return undefined;
  const isTold = lines.some((line) => line.type === 'last-words' && line.of === unfinished.run);
  const isSuperseded = runs.some(
    ({ report }) =>
      startOf(report) > unfinished.report.timestamp && report.process.uptimeSeconds >= SHORT_LIVED_SECONDS,
  );
  return isTold || isSuperseded ? undefined : unfinished;
}

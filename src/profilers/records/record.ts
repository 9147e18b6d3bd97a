import { identityOf, type Direction, type ProfileRecord, type RecordIdentity } from '../../model/records';
import { copyString, type Measurement } from './measure';

/** What is sized: one payload, state or operation. */
export interface Subject extends Omit<RecordIdentity, 'id' | 'direction'> {
  /** Identifies it in place of the name, which may then change. */
  key?: string;
}

/** Longer than any route or flow name. A longer name is cut, since it is kept. */
const MAX_NAME_LENGTH = 200;

/** The two directions of an operation share all of their id but its last part. */
export function recordId({ kind, name, key = name, property }: Subject, direction?: Direction): string {
  const id = `${kind}:${key.slice(0, MAX_NAME_LENGTH)}${property === undefined ? '' : `:${property}`}`;
  return direction ? `${id}:${direction}` : id;
}

export function newRecord(subject: Subject, direction?: Direction): ProfileRecord {
  const id = copyString(recordId(subject, direction));
  return {
    ...identityOf({ ...subject, id, name: copyString(subject.name.slice(0, MAX_NAME_LENGTH)), direction }),
    lastBytes: 0,
    maxBytes: 0,
    totalBytes: 0,
    count: 0,
    estimated: false,
    history: [],
    largestKeys: [],
  };
}

export function addMeasurement(
  record: ProfileRecord,
  { bytes, estimated, entries, largestKeys = [] }: Measurement,
  timestamp: number,
  historySize: number,
): void {
  record.history.push({ timestamp, bytes, deltaBytes: record.count > 0 ? bytes - record.lastBytes : 0 });
  while (record.history.length > historySize) record.history.shift();
  record.lastBytes = bytes;
  record.maxBytes = Math.max(record.maxBytes, bytes);
  record.totalBytes += bytes;
  record.count++;
  record.estimated = estimated;
  record.largestKeys = largestKeys;
  if (entries !== undefined) record.entries = entries;
  else if (record.entries !== undefined) delete record.entries;
}

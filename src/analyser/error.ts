import { formatCount } from '../model/format';

/** Why a snapshot could not be analysed. */
export type SnapshotErrorCode =
  'unreadable' | 'empty' | 'not-a-snapshot' | 'truncated' | 'damaged' | 'too-large' | 'unknown-id';

/** The input is at fault. The message names the file and the cause. */
export class SnapshotError extends Error {
  override name = 'SnapshotError';

  constructor(
    readonly code: SnapshotErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export const damaged = (detail: string) => new SnapshotError('damaged', `the snapshot is damaged: ${detail}`);

export const miscounted = (records: string, found: string, claimed: number) =>
  damaged(`it has ${found} ${records}, but its header claims ${formatCount(claimed)}`);

export const notASnapshot = (detail: string) =>
  new SnapshotError('not-a-snapshot', `not a V8 heap snapshot: ${detail}`);

export const truncated = (detail: string) =>
  new SnapshotError(
    'truncated',
    `the snapshot is cut short: ${detail}. The process was probably killed while writing it, or the disk was full`,
  );

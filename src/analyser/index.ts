export { analyzeSnapshot } from './analyze';
export { diffSnapshots } from './diff/diff';
export { SnapshotError, type SnapshotErrorCode } from './error';
export type { SnapshotSource } from './reader/source';
export type * from './types';

import type { RecordIdentity } from '../../model/records';

/** A record as the subject of a sentence. */
export function describeRecord({ name, property }: RecordIdentity): string {
  return property === undefined ? name : `${name}, in ${property},`;
}

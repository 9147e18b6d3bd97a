import { RECORD_KINDS, type RecordQuery } from '../model/records';
import { bytes, integer, oneOf, text, type Given } from './fields';
import { resolveSection } from './resolve';
import { schema, type Config } from './schema';

/** What `getReport()` and the report route accept. The fallbacks are never used: what is absent stays absent. */
export const querySchema = {
  kind: oneOf('context', RECORD_KINDS),
  name: text(undefined, 'some text'),
  property: text(undefined, 'some text'),
  minDeltaBytes: bytes(0),
  limit: integer(undefined, 1),
  sort: oneOf('last', ['last', 'max', 'total', 'count']),
  thresholds: schema.thresholds,
};

export interface ReportQuery extends RecordQuery {
  /**
   * Judges pressure, GC thrashing, growth and expansion by other thresholds, in this reply only.
   * A leak is judged over time, so its alert stays as it is.
   */
  thresholds?: Given<typeof schema.thresholds>;
}

interface CheckedQuery extends RecordQuery {
  thresholds?: Partial<Config['thresholds']>;
}

function only(values: object, given: object): object {
  return Object.fromEntries(Object.entries(values).filter(([key]) => Reflect.get(given, key) !== undefined));
}

/** Throws a TypeError that names a bad value. */
export function checkQuery(query: ReportQuery): CheckedQuery {
  const values = resolveSection(querySchema, query);
  return only({ ...values, thresholds: only(values.thresholds, query.thresholds ?? {}) }, query);
}

import { identityOf, type ProfileRecord, type RecordTrend } from '../../model/records';

/** A single rise, as when data is first loaded, is not a trend. */
const MIN_RISES = 2;

/** Sizes that vary at random fall as often as they rise. A trend rises this many times for each fall. */
const RISES_PER_FALL = 4;

/** The growth of a record over its recent sizes, if that is steady. */
export function trendOf(record: ProfileRecord): RecordTrend | undefined {
  const [first, ...rest] = record.history;
  const last = rest.at(-1);
  if (!first || !last || last.bytes <= first.bytes) return undefined;
  const rises = rest.filter(({ deltaBytes }) => deltaBytes > 0).length;
  const falls = rest.filter(({ deltaBytes }) => deltaBytes < 0).length;
  if (rises < MIN_RISES || rises < falls * RISES_PER_FALL) return undefined;
  const deltaBytes = last.bytes - first.bytes;
  const seconds = (last.timestamp - first.timestamp) / 1000;
  return {
    ...identityOf(record),
    lastBytes: last.bytes,
    deltaBytes,
    bytesPerSecond: seconds > 0 ? deltaBytes / seconds : 0,
    samples: record.history.length,
  };
}

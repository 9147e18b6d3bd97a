import { identityOf, type ProfileRecord, type RecordAnalysis, type RecordQuery } from '../../model/records';
import { expanderOf, operationsOf } from './expansion';
import { trendOf } from './trend';

/** The rows of each ranking when the query sets no limit. */
const DEFAULT_ROWS = 10;

const SORT_FIELDS = { last: 'lastBytes', max: 'maxBytes', total: 'totalBytes', count: 'count' } as const;

const lastDeltaOf = ({ history }: ProfileRecord) => history.at(-1)?.deltaBytes ?? 0;

/** A property is the one that was sized (`payload`), or one of its largest keys (`items` or `payload.items`). */
function keysOf(record: ProfileRecord, property: string | undefined): ProfileRecord['largestKeys'] {
  if (property === undefined || property === record.property) return record.largestKeys;
  return record.largestKeys.filter(({ key }) => property === key || property === `${record.property}.${key}`);
}

function matches(record: ProfileRecord, { kind, name, property }: RecordQuery): boolean {
  return (
    (kind === undefined || record.kind === kind) &&
    (name === undefined || record.name.toLowerCase().includes(name.toLowerCase())) &&
    (property === undefined || property === record.property || keysOf(record, property).length > 0)
  );
}

/** The records that a query asks for, and their rankings. The result shares nothing that changes later. */
export function rankRecords(
  all: readonly ProfileRecord[],
  query: RecordQuery,
  minInputBytes: number,
): Omit<RecordAnalysis, 'conditions'> {
  const { minDeltaBytes = -Infinity, limit, sort = 'last', property } = query;
  const chosen = all.filter((record) => matches(record, query));
  const ids = new Set(chosen.map(({ id }) => id));
  const changed = chosen.filter((record) => lastDeltaOf(record) >= minDeltaBytes);
  const top = <Row extends { deltaBytes: number }>(rows: Row[]) =>
    rows
      .filter(({ deltaBytes }) => deltaBytes > 0 && deltaBytes >= minDeltaBytes)
      .sort((a, b) => b.deltaBytes - a.deltaBytes)
      .slice(0, limit ?? DEFAULT_ROWS);
  const isState = ({ kind }: { kind: string }) => kind === 'context';

  const growers = chosen
    .filter((record) => lastDeltaOf(record) > 0)
    .map((record) => ({
      ...identityOf(record),
      lastBytes: record.lastBytes,
      deltaBytes: lastDeltaOf(record),
    }));
  const allTrends = all.flatMap((record) => trendOf(record) ?? []);
  const trends = allTrends.filter(({ id }) => ids.has(id));
  const expanders = operationsOf(all)
    .filter(({ sent, received }) => ids.has(sent.id) || ids.has(received.id))
    .flatMap((operation) => expanderOf(operation, minInputBytes) ?? []);
  return {
    records: changed
      .toSorted((a, b) => b[SORT_FIELDS[sort]] - a[SORT_FIELDS[sort]])
      .slice(0, limit)
      .map((record) => ({ ...record, history: [...record.history] })),
    rankings: {
      topGrowers: top(growers),
      topTrends: top(trends),
      topContextGrowers: top(growers.filter(isState)),
      topContextTrends: top(trends.filter(isState)),
      topPayloadKeys: changed
        .filter((record) => !isState(record))
        .flatMap((record) => keysOf(record, property).map((size) => ({ record, size })))
        .sort((a, b) => b.size.bytes - a.size.bytes)
        .slice(0, limit ?? DEFAULT_ROWS)
        .map(({ record, size }) => ({ ...identityOf(record), ...size })),
      topExpanders: top(expanders),
    },
    trendCount: allTrends.length,
  };
}

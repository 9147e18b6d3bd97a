// Under cumulative temporality the 2.x and 3.x SDKs export an observable's attribute set for ever once they have seen
// it, at its last value, and offer no way to remove it. So a suspect that is gone would stay on every dashboard, and
// the series would add up without bound. This file alone knows how those SDKs store them. It touches only the stores
// of our own instruments, and only after checking their shape.
import type { Attributes, Observable } from '@opentelemetry/api';

interface Table {
  _keyMap: Map<unknown, Attributes>;
  _valueMap: Map<unknown, unknown>;
}

interface Storage {
  _deltaMetricStorage?: { _activeCollectionStorage?: unknown; _cumulativeMemoStorage?: unknown };
  _temporalMetricStorage?: { _reportHistory?: unknown; _unreportedAccumulations?: unknown };
}

function isTable(value: unknown): value is Table {
  const table = value as Partial<Table> | undefined;
  return table?._keyMap instanceof Map && table._valueMap instanceof Map;
}

function tablesOf(storage: Storage | undefined): unknown[] {
  const history = storage?._temporalMetricStorage?._reportHistory;
  const unreported = storage?._temporalMetricStorage?._unreportedAccumulations;
  if (!(history instanceof Map && unreported instanceof Map)) return [undefined];
  return [
    storage?._deltaMetricStorage?._activeCollectionStorage,
    storage?._deltaMetricStorage?._cumulativeMemoStorage,
    ...[...history.values()].map((last?: { accumulations?: unknown }) => last?.accumulations),
    ...([...unreported.values()] as unknown[]).flat(),
  ];
}

/** A view may have dropped some attributes before they were stored. */
function isSubsetOf(stored: Attributes, live: Attributes): boolean {
  return Object.keys(stored).every((key) => stored[key] === live[key]);
}

/** Makes the SDK forget every series of `instrument` but the `live` ones. False if this SDK is not understood. */
export function removeSeriesExcept(instrument: Observable, live: Attributes[]): boolean {
  const storages = (instrument as { _metricStorages?: unknown })._metricStorages;
  if (!Array.isArray(storages)) return false;
  const tables = (storages as Storage[]).flatMap(tablesOf);
  if (!tables.every(isTable)) return false;
  for (const table of tables) {
    for (const [hash, stored] of table._keyMap) {
      if (live.some((attributes) => isSubsetOf(stored, attributes))) continue;
      table._keyMap.delete(hash);
      table._valueMap.delete(hash);
    }
  }
  return true;
}

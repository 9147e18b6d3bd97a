import type { GrowingState, ProfileRecord, RecordAnalysis, RecordQuery } from '../../model/records';
import type { Config } from '../../options/schema';
import type { Context, Feature } from '../context';

export interface RecordJudgement {
  /** The investigation's records, to rank with the rest. */
  discovered: ProfileRecord[];
  thresholds: Config['thresholds'];
  /** The ids of the alerts firing now, for hysteresis. */
  firing: ReadonlySet<string>;
  query: RecordQuery;
}

export interface Profiling extends Feature {
  /** Called once an interval. `stressed` means that an alert is firing. */
  update(input: { timestamp: number; warmingUp: boolean; stressed: boolean }): void;
  /** Changes nothing: it is called for each interval and for each report. */
  analyse(judgement: RecordJudgement): RecordAnalysis;
  growing(): GrowingState[];
  watch(name: string, valueOrGetter: object | (() => unknown)): () => void;
  profilePayload(name: string, value: unknown): void;
  profileHandler<Handler extends (...args: never[]) => unknown>(name: string, handler: Handler): Handler;
}

export function createProfiling(context: Context): Profiling {
  void context;
  const rankings = {
    topGrowers: [],
    topTrends: [],
    topContextGrowers: [],
    topContextTrends: [],
    topPayloadKeys: [],
    topExpanders: [],
  };
  return {
    start() {},
    stop() {},
    update() {},
    analyse: ({ discovered }) => ({ records: discovered, rankings, conditions: [], trendCount: 0 }),
    growing: () => [],
    watch: () => () => {},
    profilePayload() {},
    profileHandler: (_name, handler) => handler,
  };
}

// Sends Prometheus what Grafana would send for the committed dashboards.
import { DATA_DASHBOARDS } from '../../test/stack/support/dashboards';
import type { Store } from '../../test/stack/support/servers';

interface DashboardQuery {
  dashboard: string;
  title: string;
  expr: string;
  instant?: boolean;
  /** The least step, such as `30s`. */
  interval?: string;
}

export const QUERIES: DashboardQuery[] = DATA_DASHBOARDS.flatMap(({ name, json }) =>
  [
    ...json.templating.list
      .filter(({ type }) => type === 'query')
      .map(({ label, query }) => ({ title: label, expr: query })),
    ...json.annotations.list.map(({ name, expr }) => ({ title: name, expr })),
    ...json.panels.flatMap(({ title, targets }) =>
      targets.map(({ refId, expr, instant, interval }) => ({
        title: `${title} ${refId}`,
        expr,
        instant,
        interval,
      })),
    ),
  ].map((query) => ({ dashboard: name, ...query })),
);

export interface View {
  service: string;
  host: string;
  instance: string;
  endSeconds: number;
  rangeSeconds: number;
  stepSeconds: number;
}

/** The query's series with their numbers, oldest first. For a variable, each value is a series without any. */
export async function ask(prometheus: Store, { expr, instant, interval }: DashboardQuery, view: View) {
  const variables = {
    cluster: '.*',
    namespace: '.*',
    service: view.service,
    host: view.host,
    instance: view.instance,
    __range: `${view.rangeSeconds}s`,
    __rate_interval: '2m',
  };
  const query = expr.replace(/\$([a-z_]+)/g, (_, name) => {
    if (!(name in variables)) throw new Error(`Unknown variable $${name} in ${expr}`);
    return variables[name];
  });
  const end = view.endSeconds;
  const start = end - view.rangeSeconds;

  const [, selector, label] = /^label_values\((.*), (\w+)\)$/.exec(query) ?? [];
  if (selector && label) {
    const values = await prometheus.api(`label/${label}/values`, { 'match[]': selector, start, end });
    return values.map((value) => ({ labels: { [label]: value }, values: [] }));
  }
  const step = Math.max(view.stepSeconds, parseInt(interval ?? '0s'));
  const { result } = instant
    ? await prometheus.api('query', { query, time: end })
    : await prometheus.api('query_range', { query, start, end, step });
  return result.map(({ metric, value, values = [value] }) => ({
    labels: metric,
    values: values.map(([, number]) => Number(number)),
  }));
}

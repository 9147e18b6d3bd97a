// What the dashboards share: variables, annotations, links and the grid.
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import { LABELS, select } from '../../collector-config/src/promql';
import { SEVERITIES, type Severity } from '../../src/model/alerts';
import { DATASOURCE, type Panel } from './panels';
import { type Queries, queriesFor } from './queries';

const TITLES = { fleet: 'Fleet', process: 'Process', investigation: 'Investigation' };
type Name = keyof typeof TITLES;

const GRID_COLUMNS = 24;
const uidOf = (name: Name) => `heap-guardian-${name}`;

/** A link from a table's row, which has a Service column and perhaps an Instance column. */
export function rowLink(name: Name, instance = '${__data.fields.Instance:percentencode}') {
  const variables = `var-service=\${__data.fields.Service:percentencode}&var-instance=${instance}`;
  return {
    title: `Open in ${TITLES[name]}`,
    url: `/d/${uidOf(name)}?\${datasource:queryparam}&${variables}&\${__url_time_range}`,
  };
}

/** Grafana escapes a value for a regular expression only when the variable takes several. */
const matcher = (label: string, variable: string, many: boolean) =>
  `${label}${many ? '=~' : '='}"$${variable}"`;

function variable(name: string, title: string, query: string, many: boolean) {
  const builder = new dashboard.QueryVariableBuilder(name)
    .label(title)
    .datasource(DATASOURCE)
    .query(query)
    .refresh(dashboard.VariableRefresh.OnTimeRangeChanged)
    .sort(dashboard.VariableSort.AlphabeticalAsc);
  const all = { text: 'All', value: '$__all' };
  return many ? builder.multi(true).includeAll(true).allValue('.+').current(all) : builder;
}

function annotation(queries: Queries, severity: Severity) {
  return new dashboard.AnnotationQueryBuilder()
    .name(`Alerts: ${severity}`)
    .datasource(DATASOURCE)
    .enable(true)
    .iconColor(severity === 'critical' ? 'red' : 'orange')
    .expr(`${queries.each('alertsByKind', [LABELS.kind], [`${LABELS.severity}="${severity}"`])} > 0`)
    .titleFormat(`{{${LABELS.kind}}} (${severity})`)
    .textFormat('{{job}} {{instance}} {{worker}}')
    .tagKeys(LABELS.kind);
}

interface Spec {
  name: Name;
  description: string;
  /** Whether each variable takes several values. */
  many: { service: boolean; instance: boolean };
  /** Rows of panels, each of which shares the width equally. */
  layout: (queries: Queries) => Panel[][];
}

export function buildDashboard({ name, description, many, layout }: Spec): dashboard.Dashboard {
  const service = matcher('job', 'service', many.service);
  const queries = queriesFor([service, matcher('instance', 'instance', many.instance)]);
  const others = (Object.keys(TITLES) as Name[]).filter((other) => other !== name);
  const builder = new dashboard.DashboardBuilder(`Heap Guardian / ${TITLES[name]}`)
    .uid(uidOf(name))
    .description(description)
    .tags(['heap-guardian', 'nodejs'])
    .time({ from: 'now-1h', to: 'now' })
    .refresh('30s')
    .tooltip(dashboard.DashboardCursorSync.Crosshair)
    .withVariable(
      new dashboard.DatasourceVariableBuilder('datasource').label('Data source').type('prometheus'),
    )
    .withVariable(variable('service', 'Service', `label_values(${select('intervals')}, job)`, many.service))
    .withVariable(
      variable(
        'instance',
        'Instance',
        `label_values(${select('intervals', [service])}, instance)`,
        many.instance,
      ),
    )
    .annotations(SEVERITIES.map((severity) => annotation(queries, severity)))
    .links(
      others.map((other) =>
        new dashboard.DashboardLinkBuilder(TITLES[other])
          .type(dashboard.DashboardLinkType.Link)
          .icon('dashboard')
          .url(`/d/${uidOf(other)}`)
          .includeVars(true)
          .keepTime(true),
      ),
    );
  let id = 0;
  for (const row of layout(queries)) {
    for (const panel of row) builder.withPanel(panel.id(++id).span(GRID_COLUMNS / row.length));
  }
  const built = builder.build();
  // The builders' only placement, which is also their default, hides links and toggles in a menu.
  for (const control of [...(built.links ?? []), ...(built.annotations?.list ?? [])])
    delete control.placement;
  return built;
}

// docs/runbook.md as a dashboard, so that a page's link works wherever the dashboards are.
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import * as text from '@grafana/grafana-foundation-sdk/text';
import {
  ALERT_NAMES,
  DASHBOARD_TITLES,
  dashboardUid,
  runbookPanelPath,
} from '../../collector-config/src/links';
import { GRID_COLUMNS, TAGS } from './dashboard';

/** Points links to other sections at their panels. Other pages of the manual are not in Grafana, so they are named. */
function withGrafanaLinks(markdown: string): string {
  return markdown.replace(
    /\[([^\]]+)\]\(([^)#]*)(?:#([^)]*))?\)/g,
    (_, words: string, page: string, anchor?: string) => {
      const alert = ALERT_NAMES.find((name) => name.toLowerCase() === anchor);
      return alert ? `[${words}](${runbookPanelPath(alert)})` : `${words} (docs/${page})`;
    },
  );
}

export function runbook(markdown: string): dashboard.Dashboard {
  const sections = markdown.split(/^## /m);
  const builder = new dashboard.DashboardBuilder(`Heap Guardian / ${DASHBOARD_TITLES.runbook}`)
    .uid(dashboardUid('runbook'))
    .description('What each alert means, and what to do.')
    .tags(TAGS);
  ALERT_NAMES.forEach((alert, index) => {
    const body = sections.find((section) => section.startsWith(`${alert}\n`))?.slice(alert.length);
    if (!body) throw new Error(`docs/runbook.md has no section ${alert}.`);
    const panel = new text.PanelBuilder()
      .id(index + 1)
      .title(alert)
      .mode(text.TextMode.Markdown);
    builder.withPanel(panel.content(withGrafanaLinks(body.trim())).span(GRID_COLUMNS).height(8));
  });
  return builder.build();
}

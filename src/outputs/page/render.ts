import { formatDuration } from '../../model/format';
import type { Report } from '../../model/report';
import { SCRIPT, SCRIPT_SHA256, STYLE, STYLE_SHA256 } from './assets.generated';
import { cards } from './cards';
import { charts } from './charts';
import { findings } from './findings';
import { html, Markup, type Content } from './html';
import { badge, note, time, type Tone } from './parts';
import { tables } from './tables';

/** Only the page's own script and styles run, and it can fetch nothing but itself. */
export const CONTENT_SECURITY_POLICY =
  `default-src 'none'; script-src 'sha256-${SCRIPT_SHA256}'; style-src 'sha256-${STYLE_SHA256}'; ` +
  "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'";

const SHIELD = 'M12 2 4 5v6c0 5 3.4 9.2 8 11 4.6-1.8 8-6 8-11V5z';
const ICON_COLOURS: Record<Tone, string> = {
  ok: 'seagreen',
  warning: 'orange',
  critical: 'crimson',
  neutral: 'gray',
};

/** "Healthy" is said only of a process that has been judged, and is under no suspicion. */
function stateOf({ status, detection, memory }: Report): [Tone, string] {
  if (status !== 'ok') return [status, status];
  if (memory.floors.some(({ state }) => state === 'rising')) return ['neutral', 'rising'];
  return detection.phase === 'watching' ? ['ok', 'healthy'] : ['neutral', detection.phase.replace('-', ' ')];
}

/** The verdict's first sentence is the headline. */
function verdictOf({ verdict }: Report): Content {
  const [, headline = verdict, rest] = /^(.+?[.!?]) (.+)$/s.exec(verdict) ?? [];
  return html`<h1>${headline}</h1>
    ${rest && html`<p class="lead">${rest}</p>`}`;
}

function controls(): Markup {
  return html`<div class="controls" role="search" hidden>
    <input id="search" type="search" placeholder="Search  /" aria-label="Search" aria-keyshortcuts="/" />
    <select id="severity" aria-label="Severity">
      <option value="">Any severity</option>
      <option value="warning">Warning</option>
      <option value="critical">Critical</option>
    </select>
    <label id="live"><input id="refresh" type="checkbox" /> Refresh</label>
    <select id="theme" aria-label="Theme">
      <option value="">System theme</option>
      <option value="light">Light</option>
      <option value="dark">Dark</option>
    </select>
  </div>`;
}

/** The page, with `remark` under the verdict. */
export function renderPage(report: Report, remark?: string): string {
  const { process, detection, overhead } = report;
  const [tone, state] = stateOf(report);
  const icon = `<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24'><path d='${SHIELD}' fill='${ICON_COLOURS[tone]}'/></svg>`;
  const identity = [
    `pid ${process.pid}`,
    process.threadId > 0 && `thread ${process.threadId}`,
    `Node ${process.nodeVersion}`,
    `up ${formatDuration(process.uptimeSeconds)}`,
  ];
  // The policy holds hashes of these two, so no formatter may add a space inside them.
  const [style, script] = [new Markup(`<style>${STYLE}</style>`), new Markup(`<script>${SCRIPT}</script>`)];
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="${CONTENT_SECURITY_POLICY}" />
        <title>Heap Guardian: ${state}</title>
        <link rel="icon" href="data:image/svg+xml,${encodeURIComponent(icon)}" />
        ${style}
      </head>
      <body>
        <header class="top">
          <span class="brand"
            ><svg viewBox="0 0 24 24" aria-hidden="true">
              <path d="${SHIELD}" />
              <path d="m8 14 2.5-3 2.5 2 3-4" /></svg
            >Heap Guardian</span
          >
          ${controls()}
        </header>
        <p id="status" role="status"></p>
        <main data-interval-ms="${detection.intervalMs}">
          <div class="verdict ${tone}">
            <p class="meta">
              ${badge(tone, state)}
              <span>${identity.filter(Boolean).join(' · ')} &middot; ${time(report.timestamp)}</span>
            </p>
            ${verdictOf(report)} ${remark && note(remark)}
          </div>
          <div class="overview">${cards(report)} ${charts(report)}</div>
          ${findings(report)} ${tables(report)}
          ${overhead.errorCount > 0 && note(`Errors inside the guardian: ${overhead.errorCount}. The latest: ${overhead.lastError}`)}
        </main>
        ${script}
      </body>
    </html>`.text;
}

/** The report as one self-contained HTML document. */
export function renderDashboard(report: Report): string {
  return renderPage(report);
}

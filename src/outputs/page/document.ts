// What every page has around its content: the policy, the styles, the controls and the script.
import { SCRIPT, SCRIPT_SHA256, STYLE, STYLE_SHA256 } from './assets.generated';
import { html, Markup } from './html';
import type { Tone } from './parts';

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

function controls(ofReport: boolean): Markup {
  return html`<div class="controls" role="search" hidden>
    <input id="search" type="search" placeholder="Search  /" aria-label="Search" aria-keyshortcuts="/" />
    <select id="severity" aria-label="Severity" ${!ofReport && html`hidden`}>
      <option value="">Any severity</option>
      <option value="warning">Warning</option>
      <option value="critical">Critical</option>
    </select>
    <label id="live" ${!ofReport && html`hidden`}><input id="refresh" type="checkbox" /> Refresh</label>
    <select id="theme" aria-label="Theme">
      <option value="">System theme</option>
      <option value="light">Light</option>
      <option value="dark">Dark</option>
    </select>
  </div>`;
}

export interface Page {
  title: string;
  tone: Tone;
  content: Markup;
  /** How often a report's page can be refreshed. Other pages have none. */
  intervalMs?: number;
}

/** One self-contained HTML document. */
export function renderDocument({ title, tone, content, intervalMs }: Page): string {
  const icon = `<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24'><path d='${SHIELD}' fill='${ICON_COLOURS[tone]}'/></svg>`;
  // The policy holds hashes of these two, so no formatter may add a space inside them.
  const [style, script] = [new Markup(`<style>${STYLE}</style>`), new Markup(`<script>${SCRIPT}</script>`)];
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="${CONTENT_SECURITY_POLICY}" />
        <title>Heap Guardian: ${title}</title>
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
          ${controls(intervalMs !== undefined)}
        </header>
        <p id="status" role="status"></p>
        <main data-interval-ms="${intervalMs}">${content}</main>
        ${script}
      </body>
    </html>`.text;
}

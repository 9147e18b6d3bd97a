import type { Report } from '../../model/report';
import { html } from './html';

/** The report as one self-contained HTML document. */
export function renderDashboard(report: Report): string {
  return html`<!doctype html><title>Heap Guardian</title>
    <h1>${report.verdict}</h1>`.text;
}

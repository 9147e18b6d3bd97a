// A flame graph as SVG, which reads without a script. flame-client.js adds zoom, search and the keyboard.
import { formatBytes, formatPercent } from '../../model/format';
import type { StackProfile } from '../../model/profiles';
import { layOutFlames, type Box } from './flame-layout';
import { html, type Content } from './html';

const ROW_HEIGHT = 22;

interface FlameGraph {
  id: string;
  title: string;
  profile: StackProfile;
  /** Which of the profile's measures gives the widths. */
  measure?: number;
  format?: (value: number) => string;
}

/** Nothing when the profile has nothing. */
export function flameGraph({ id, title, profile, measure, format = formatBytes }: FlameGraph): Content {
  const boxes = layOutFlames(profile, measure);
  if (!boxes[0]) return false;
  const total = boxes[0].value;
  const percent = (value: number) => `${((100 * value) / total).toFixed(4)}%`;

  function draw({ entry: { name, label, file, line, foreign }, value, start, depth }: Box) {
    const place = file ? ` (${file}${line ? `:${line}` : ''})` : '';
    const look = depth === 0 ? 'root' : foreign ? 'foreign' : 'own';
    // prettier-ignore
    return html`<svg class="${look}" x="${percent(start)}" width="${percent(value)}" y="${depth * ROW_HEIGHT}" height="${ROW_HEIGHT}"><title>${name}${place}: ${format(value)}, ${formatPercent(value / total)}</title><rect width="100%" height="100%" rx="3"/><text x="6" y="15">${label ?? name}<tspan dx="6">${format(value)}</tspan></text></svg>`;
  }

  const rows = 1 + Math.max(...boxes.map(({ depth }) => depth));
  return html`<figure class="panel flames" id="${id}" data-item>
    <figcaption>
      <h3 id="${id}-title">${title}</h3>
      <ul class="legend">
        <li class="own">Application</li>
        <li class="foreign">Packages and Node</li>
      </ul>
    </figcaption>
    <svg
      width="100%"
      height="${rows * ROW_HEIGHT}"
      tabindex="0"
      role="application"
      aria-roledescription="flame graph"
      aria-labelledby="${id}-title"
      aria-description="Arrow keys move, Enter zooms in, Escape zooms out."
    >
      ${boxes.map(draw)}
    </svg>
    <output></output>
  </figure>`;
}

import { formatByteRate, formatBytes, formatDuration, formatPercent } from '../../model/format';
import type { Report } from '../../model/report';
import { html, type Content, type Markup } from './html';
import type { Tone } from './parts';

function card(title: string, value: string, detail: Content, tone: Tone = 'neutral', ratio?: number): Markup {
  const bar = html`<svg class="bar" aria-hidden="true">
    <rect width="100%" height="100%" rx="2" />
    <rect width="${Math.min(100, Math.max(1, (ratio ?? 0) * 100)).toFixed(1)}%" height="100%" rx="2" />
  </svg>`;
  return html`<div class="card ${tone}">
    <dt>${title}</dt>
    <dd><strong>${value}</strong><span>${detail}</span>${ratio !== undefined && bar}</dd>
  </div>`;
}

export function cards({ memory, analysis, detection, overhead }: Report): Markup {
  const toneOf = (prefix: string) => analysis.alerts.find(({ id }) => id.startsWith(prefix))?.severity;
  const { container, timeLeftSeconds, growthBytesPerSecond: growth } = memory;
  const leaking = memory.floors.filter(({ state }) => state === 'leaking').map(({ resource }) => resource);
  const judged = detection.phase === 'watching';
  const progress = Math.min(1, detection.intervals / detection.intervalsToJudge);
  return html`<dl class="cards">
    ${[
      card(
        'Heap after GC',
        formatBytes(memory.heapFloorBytes),
        `${formatPercent(memory.heapPressure)} of ${formatBytes(memory.heapCeilingBytes)}`,
        toneOf('pressure:heap'),
        memory.heapPressure,
      ),
      leaking.length > 0
        ? card(
            'Growth',
            growth > 0 ? formatByteRate(growth) : 'Leaking',
            `in ${leaking.join(', ')}`,
            toneOf('leak'),
          )
        : judged
          ? card('Growth', 'None', 'no leak found')
          : card('Growth', 'Not judged', detection.phase.replace('-', ' '), 'neutral', progress),
      timeLeftSeconds === undefined
        ? card('Time left', '–', 'no limit in sight')
        : card('Time left', formatDuration(timeLeftSeconds), 'to the nearest limit', toneOf('leak')),
      container
        ? card(
            'Container',
            formatBytes(container.workingSetBytes),
            `${formatPercent(memory.containerPressure ?? 0)} of ${formatBytes(container.limitBytes)}`,
            toneOf('pressure:container'),
            memory.containerPressure,
          )
        : card(
            'Process (RSS)',
            formatBytes(memory.rssBytes),
            `${formatBytes(memory.externalBytes)} external`,
          ),
      card(
        'Time in GC',
        formatPercent(memory.gc.timeShare),
        `event loop ${formatPercent(memory.eventLoop.utilization)} busy`,
        toneOf('gc-thrashing'),
      ),
      card(
        'Guardian’s cost',
        `${(overhead.timeShare * 100).toFixed(1)}%`,
        `longest pause ${Math.ceil(overhead.longestPauseMs)} ms`,
      ),
    ]}
  </dl>`;
}
